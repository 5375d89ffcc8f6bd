"""Which boxes are worth linking, and which of them are trusted from the start.

A weak box that stands free is mostly an object that the detector doubts. One that lies on a
stronger box is mostly that box's duplicate, or a target that is half hidden.
"""

from typing import NamedTuple, Self

import numpy as np

from ..compiled import Records, in_place
from ..data.arrays import Flags, Floats, Ints
from ..settings import Settings, given
from .boxes import overlap, stronger_overlaps
from .scores import least_confident

LEAST_SCORE = 0.1  # as in ByteTrack. Detectors give any number of boxes below it.
_COVERED_SCORE = 0.3  # from this score on, a box is linked even if it lies on a stronger one
_FREE_OVERLAP = 0.2  # the IoU with a stronger box, up to which a box stands free
_FREE_SCORE = 0.2  # from this score on, a free box is linked
_FREE_CONFIDENT = 0.4  # and from this one on, it is linked with the first
_TWIN_OVERLAP, _TWIN_SCORE = 0.7, 0.85  # a duplicate's IoU, and its most score over the other's
# A duplicate may score as much as its object. But it keeps its IoU from first to last, whereas two
# targets draw near and part.
_PAIRED_OVERLAP, _LASTING_OVERLAP, _LASTING_SECONDS = 0.25, 0.72, 1.2
_MOST_COMPARED = 1000  # earlier duplicates, which bounds the work in a heap of boxes
_PAUSE_SECONDS = 0.25  # for which a lasting duplicate may be missed


class Thresholds(NamedTuple):
    """Scores, as the settings ask for them."""

    floor: float
    """A box that scores less is not looked at. This and the next apply in full precision."""
    confident: float
    least: float
    """For a box that lies on a stronger one."""
    least_if_free: float
    confident_if_free: float
    trims_duplicates: bool

    @classmethod
    def of(cls, settings: Settings) -> Self:
        least, confident = given(settings, "min_score"), given(settings, "confident_score")
        return cls(
            LEAST_SCORE if least is None else least,
            least_confident(settings),
            _COVERED_SCORE if least is None else 0.0,
            _FREE_SCORE if least is None else 0.0,
            _FREE_CONFIDENT if confident is None else np.inf,
            settings.trim_doubles,
        )


def select(boxes: Records, limits: Thresholds, are_points: bool) -> tuple[Flags, Flags]:
    """Set `confident`. Returns which boxes score too low, and which are duplicates."""
    iou, other = stronger_overlaps(boxes, boxes["score"].copy())
    is_low, is_twin = np.empty(len(boxes), bool), np.empty(len(boxes), bool)
    grade(boxes, iou, other, limits, are_points, is_low, is_twin)
    if limits.trims_duplicates and not are_points:
        paired = np.flatnonzero(iou > _PAIRED_OVERLAP)
        is_twin[paired] |= _is_lasting(boxes, paired, iou)
    return is_low, is_twin & ~is_low


@in_place
def grade(
    boxes: Records,
    iou: Floats,
    other: Ints,
    limits: Thresholds,
    are_points: bool,
    is_low: Flags,
    is_twin: Flags,
) -> None:
    """What each frame shows by itself. `iou` and `other` are those of `stronger_overlaps`."""
    for row in range(len(boxes)):
        box, stronger = boxes[row], boxes[other[row]]
        # The square around a point shows who is near, but not whether two points are one target.
        is_free = iou[row] == 0 if are_points else iou[row] < _FREE_OVERLAP
        is_low[row] = box.score < np.float32(limits.least_if_free if is_free else limits.least)
        is_weaker = box.score < np.float32(_TWIN_SCORE) * stronger.score and not box.confident
        is_covered = limits.trims_duplicates and not are_points and iou[row] > _TWIN_OVERLAP
        is_twin[row] = is_covered and is_weaker
        box.confident |= is_free and box.score >= np.float32(limits.confident_if_free)


def _is_lasting(boxes: Records, rows: Ints, iou: Floats) -> Flags:
    """Chain these rows from frame to frame. Is each one's chain long, and its mean IoU high?"""
    run, seconds, excess = np.arange(len(rows)), np.zeros(len(rows)), np.zeros(len(rows))
    _chain(boxes, rows, iou, run, seconds, excess)
    return (seconds[run] > _LASTING_SECONDS) & (excess[run] > 0)


@in_place
def _chain(
    boxes: Records, rows: Ints, iou: Floats, run: Ints, seconds: Floats, excess: Floats
) -> None:
    """Set where each row's chain begins, and there its duration and its summed excess of IoU."""
    for index, row in enumerate(rows):
        b = boxes[row]
        for earlier in range(index - 1, max(index - _MOST_COMPARED, -1), -1):
            a = boxes[rows[earlier]]
            if b.time - a.time > _PAUSE_SECONDS:
                break
            if a.frame < b.frame and overlap(a, b, b.x - a.x, b.y - a.y) > _FREE_OVERLAP:
                run[index] = run[earlier]
                break
        seconds[run[index]] = b.time - boxes[rows[run[index]]].time
        excess[run[index]] += iou[row] - _LASTING_OVERLAP
