"""What kind of scene a clip shows, measured on the tracklets of its IoU matches.

It tells the network how far to trust a box and a straight line: dancers bend, cars do not.
"""

from typing import NamedTuple

import numpy as np

from ...clip.boxes import compensated_shift, extent, picture
from ...clip.clip import Clip
from ...compiled import Record, Records, helper, in_place
from ...data.arrays import Floats, Ints
from ...graph.tracklets import Tracklets, members

_MOST_SAMPLES = 3000  # boxes. More add time and no accuracy.
_DEVIATION_SECONDS = 0.3  # long enough for motion to outgrow jitter


class Scene(NamedTuple):
    """Lengths are in box extents. A raw measure keeps the camera's motion in."""

    jitter: float
    """The second difference of a centre, from frame to frame."""
    raw_jitter: float
    size_jitter: float
    deviation: float
    """The same over 0.3 seconds: the deviation from a straight path."""
    raw_deviation: float
    size_deviation: float
    score: float
    aspect: float
    """Width over height."""
    slope: float
    """By how much a box grows in height as its bottom edge moves down."""
    left: float
    top: float
    right: float
    bottom: float


# What is assumed of a clip too short to tell, and how many samples that is worth.
_USUAL = np.array([0.03, 0.03, 0.05, 0.08, 0.08, 0.1, 0.9, 0.5])
_USUAL_SAMPLES = 5.0
NOTHING_SURVEYED = np.zeros((2, len(_USUAL) + 1))


def describe_scene(clip: Clip, matched: Tracklets) -> Scene:
    return scene_from(survey(clip.boxes, matched), picture(clip.boxes, clip.image_size))


def scene_from(sums: Floats, bounds: tuple[float, ...]) -> Scene:
    """`sums` come from `survey`, and those of several stretches of time may be added up."""
    totals, weights = sums
    means = (totals[:-1] + _USUAL_SAMPLES * _USUAL) / (weights[:-1] + _USUAL_SAMPLES)
    return Scene(*means.tolist(), *(float(totals[-1] / (weights[-1] + 1)), *bounds))


def survey(boxes: Records, matched: Tracklets) -> Floats:
    """A total and a weight for each measure of a `Scene`, up to its slope."""
    sums = NOTHING_SURVEYED.copy()
    _add_samples(boxes, matched, sums)
    return sums


@in_place
def _add_samples(boxes: Records, matched: Tracklets, sums: Floats) -> None:
    every = len(boxes) // _MOST_SAMPLES + 1
    lag = max(round(_DEVIATION_SECONDS / boxes[-1].step), 1)
    for node in range(len(matched.first)):
        rows = members(matched, node)
        for index in range(-matched.offsets[node] % every, len(rows), every):
            _add_bends(boxes, rows, index, 1, sums[:, 0:3])
            _add_bends(boxes, rows, index, lag, sums[:, 3:6])
            sums[0, 6] += boxes[rows[index]].score
            sums[1, 6] += 1
            sums[0, 7] += min(boxes[rows[index]].width / boxes[rows[index]].height, 4.0)
            sums[1, 7] += 1
    for row in range(1, len(boxes), every):
        a, b = boxes[row - 1], boxes[row]
        if a.frame == b.frame and a.confident and b.confident:
            drop = (b.y + b.height / 2 - a.y - a.height / 2) / (a.height + b.height)
            sums[0, 8] += np.sign(drop) * (b.height - a.height) / (a.height + b.height)
            sums[1, 8] += abs(drop)


@helper
def _add_bends(boxes: Records, rows: Ints, index: int, lag: int, sums: Floats) -> None:
    if lag <= index < len(rows) - lag:
        a, b, c = boxes[rows[index - lag]], boxes[rows[index]], boxes[rows[index + lag]]
        for measure, bend in enumerate(_bends(a, b, c)):
            sums[0, measure] += min(bend / extent(b), 1.0)
            sums[1, measure] += 1


@helper
def _bends(a: Record, b: Record, c: Record) -> tuple[float, float, float]:
    (x0, y0), (x1, y1) = compensated_shift(a, b), compensated_shift(b, c)
    raw = abs(a.x - 2 * b.x + c.x) + abs(a.y - 2 * b.y + c.y)
    size = abs(a.width - 2.0 * b.width + c.width) + abs(a.height - 2.0 * b.height + c.height)
    return abs(x1 - x0) + abs(y1 - y0), raw, size
