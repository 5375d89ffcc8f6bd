"""Gaussian smoothing along each track, and how much to fill and to smooth.

Jitter bends a track as much over one frame as over many. Real motion bends it more the longer one
waits. So the lag at which motion starts to show sets the smoothing, and the lag at which a straight
line would miss the target sets the longest gap to fill.
"""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import compensated_shift, extent
from ..compiled import Record, Records, helper, in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Tracklets, members
from ..settings import Settings

REACH = 2.5  # sigmas, beyond which about 1% of the weight lies
_LONGEST = 200  # frames on either side, which bounds the work
_LEAST_SIGMA = 0.2  # frames. Below it, the neighbours have no weight to speak of.


def smooth(filled: Records, offsets: Ints, sigmas: Floats, first: int, last: int) -> Floats:
    """The centre, width and height of the boxes from frame `first` to `last`.

    `sigmas` are in frames. What is smoothed is the motion that is left without the camera's.
    """
    places, compensated = np.empty((len(filled), 4)), np.empty((4, len(filled)))
    reach = (
        np.where(sigmas > _LEAST_SIGMA, REACH * sigmas + 1, 0).astype(np.int64).clip(0, _LONGEST)
    )
    away = np.arange(-reach.max(), reach.max() + 1) / sigmas.clip(_LEAST_SIGMA)[:, None]
    weights = np.exp(-0.5 * np.minimum(away**2, 100))
    _smooth_tracks(filled, offsets, weights, reach, (int(first), int(last)), compensated, places)
    return places


@in_place
def _smooth_tracks(
    filled: Records,
    offsets: Ints,
    weights: Floats,
    reach: Ints,
    frames: tuple[int, int],
    compensated: Floats,
    places: Floats,
) -> None:
    (first, last), middle = frames, weights.shape[1] // 2
    for track in range(len(offsets) - 1):
        start = offsets[track]
        for stop in range(start + 1, offsets[track + 1] + 1):
            if stop == offsets[track + 1] or _is_break(filled[stop - 1], filled[stop]):
                run, out = filled[start:stop], places[start:stop]
                _compensate(run, compensated, out)
                wanted = max(first - run[0].frame, 0), min(last - run[0].frame + 1, len(run))
                for column in range(4):
                    if len(run) <= 2 or reach[column] == 0:
                        continue
                    near = weights[column, middle - reach[column] : middle + reach[column] + 1]
                    values = compensated[column, : len(run)]
                    _correct(values, near, wanted, out[:, column], column < 2)
                start = stop


@helper
def _is_break(a: Record, b: Record) -> bool:
    return bool(b.frame > a.frame + 1 or a.shot != b.shot)


@helper
def _compensate(run: Records, compensated: Floats, places: Floats) -> None:
    x = y = 0.0
    for index in range(len(run)):
        box = run[index]
        dx, dy = compensated_shift(run[max(index - 1, 0)], box)
        x, y = x + dx, y + dy
        compensated[0, index], compensated[1, index] = x, y
        places[index, 0], places[index, 1] = box.x, box.y
        compensated[2, index] = places[index, 2] = box.width
        compensated[3, index] = places[index, 3] = box.height


@helper
def _correct(
    values: Floats, weights: Floats, wanted: tuple[int, int], out: Floats, follows_trend: bool
) -> None:
    """A weighted mean. Near an end it is a fitted line for a centre, which a mean would drag."""
    reach, scale = len(weights) // 2, 1 / np.sum(weights)
    for index in range(wanted[0], wanted[1]):
        if reach <= index < len(values) - reach:
            near, mean = values[index - reach :], 0.0
            for offset in range(len(weights)):
                mean += weights[offset] * near[offset]
            out[index] += mean * scale - values[index]
            continue
        total = first = second = mean = slope = 0.0
        for offset in range(max(-reach, -index), min(reach + 1, len(values) - index)):
            weight, change = weights[reach + offset], values[index + offset] - values[index]
            total, mean = total + weight, mean + weight * change
            first, second = first + weight * offset, second + weight * offset * offset
            slope += weight * offset * change
        if follows_trend:
            out[index] += (mean * second - slope * first) / (total * second - first * first)
        else:
            out[index] += mean / total


_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48])  # frames
_LEAST_SAMPLES = 20  # of a lag, for its mean bend to be trusted
NO_BENDS = np.zeros((len(_LAGS), 7))
_SIGNAL_OVER_NOISE = 1.5  # motion shows once a bend is this many times the jitter
# The bend that may be smoothed away, in box extents. The less a bend grows from one frame to two,
# the more of it is jitter, and the more is gained.
_GROWTHS, _HARMLESS_BENDS = (1.25, 1.7), (0.06, 0.02)
_SIGMA_PER_LAG = 0.3  # so that the Gaussian has died out by the lag at which motion shows
_FILLABLE_BEND = 0.2  # in box extents. A filled box further off would miss its target.
_FILL_SECONDS = (0.5, 2.5)  # the least and the most that auto chooses
_CAMERA_GAIN = 1.3  # its estimate jitters too, so it must make tracks clearly straighter
_SLOW_SECONDS = 0.18  # between frames. The neighbours are then too far off to say where a box is.
# Boxes are exact, as annotations are, if next to none is missed and their sizes do not jitter:
_EXACT_MISSES = 0.003  # misses of a single frame, per box. Detectors have 0.005 to 0.04.
_EXACT_BEND = 0.035  # the sizes bend no more than rounding to pixels makes them,
_SMOOTH_GROWTH = 1.4  # or this much more over two frames than over one, which jitter does not
_WITHIN_A_STEP = 0.995  # the frames between two runs of the detector are filled in any case
_STRAIGHT_BEND = 0.01  # in box extents
_EXACT_FILL_SECONDS = 0.12  # three frames of video


class Smoothing(NamedTuple):
    fill_seconds: float
    sigmas: Floats
    """In seconds, for x, y, width and height."""
    follows_camera: bool


def choose_smoothing(
    bends: Floats, step: float, settings: Settings, misses: float = 1.0
) -> Smoothing:
    """`bends` come from `measure_bends`, and those of several stretches of time may be added up.

    `misses` comes from `miss_rate`, where there is enough of a clip to tell.
    """
    known = bends[:, -1] >= _LEAST_SAMPLES
    means, lags = bends[known, :-1] / bends[known, -1:], _LAGS[known] * step
    fill, sigmas, follows_camera = 1.0, np.zeros(4), True
    if len(lags) > 1:
        compensated, raw = means[:, 0:2], means[:, 4:6]
        follows_camera = bool(raw[:7].sum() > _CAMERA_GAIN * compensated[:7].sum())
        rising = np.maximum.accumulate(
            np.hstack([compensated if follows_camera else raw, means[:, 2:4]])
        )
        for column, bend in enumerate(rising.T):
            harmless = np.interp(bend[1] / max(bend[0], 1e-9), _GROWTHS, _HARMLESS_BENDS)
            shows = max(_SIGNAL_OVER_NOISE * bend[0], bend[0] + harmless)
            sigmas[column] = min(_SIGMA_PER_LAG * np.interp(shows, bend, lags), 0.5)
        bend = rising[:, 0] + rising[:, 1]
        half_gap = np.interp(bend[0] + _FILLABLE_BEND, bend, lags, right=max(lags[-1], 0.5))
        fill = float(np.clip(2 * half_gap, *_FILL_SECONDS))
        is_slow, (short, longer) = step > _SLOW_SECONDS, means[:2, 2:4].sum(axis=1)
        is_exact = misses < _EXACT_MISSES and (
            is_slow or short < _EXACT_BEND or longer > _SMOOTH_GROWTH * short
        )
        if is_exact or is_slow:
            sigmas[:] = 0
        if is_exact:
            # A gap in exact boxes is an absence, unless it is brief or the paths are straight.
            straight = float(np.interp(bend[0] + _STRAIGHT_BEND, bend, lags, right=fill))
            if straight < 2 * step:
                straight = 0
            fill = min(fill, max(straight, _EXACT_FILL_SECONDS, _WITHIN_A_STEP * step))
    if settings.smooth_seconds != "auto":
        sigmas[:] = settings.smooth_seconds
    return Smoothing(
        fill if settings.fill_seconds == "auto" else settings.fill_seconds, sigmas, follows_camera
    )


def miss_rate(boxes: Records, tracks: Tracklets) -> float:
    """The share of a track's steps that skip a single run of the detector."""
    if boxes["step"][-1] > _SLOW_SECONDS and np.ptp(boxes["score"]) == 0:
        return 0.0  # at this rate an absence too lasts one frame. Only scores show a detector.
    steps = np.diff(boxes["time"][tracks.rows]) / boxes["step"][-1]
    return np.count_nonzero(np.abs(steps - 2) < 0.5) / max(len(steps), 1)


def measure_bends(boxes: Records, tracks: Tracklets, samples: int) -> Floats:
    """For each lag, the summed size of the second difference of x, y, width, height, raw x, raw y.

    The raw ones keep the camera's motion in. A last column counts the samples.
    """
    totals = NO_BENDS.copy()
    _add_bends(boxes, tracks, samples, totals)
    return totals


@in_place
def _add_bends(boxes: Records, tracks: Tracklets, samples: int, totals: Floats) -> None:
    every = len(tracks.rows) // samples + 1
    for track in range(len(tracks.first)):
        rows = members(tracks, track)
        for index in range(-tracks.offsets[track] % every, len(rows), every):
            for slot, lag in enumerate(_LAGS):
                if lag > index or index + lag >= len(rows):
                    break
                a, b, c = boxes[rows[index - lag]], boxes[rows[index]], boxes[rows[index + lag]]
                early, late = b.time - a.time, c.time - b.time
                if early + late > (2.5 * lag + 0.1) * b.step:
                    break
                after = 2 * early / (early + late)  # 1, unless frames were missed on one side
                first, second = _changes(a, b), _changes(b, c)
                for column in range(6):
                    bend = after * second[column] - (2 - after) * first[column]
                    totals[slot, column] += abs(bend) / extent(b)
                totals[slot, 6] += 1


@helper
def _changes(a: Record, b: Record) -> tuple[float, ...]:
    (dx, dy), wider, taller = compensated_shift(a, b), b.width - a.width, b.height - a.height
    return dx, dy, np.float64(wider), np.float64(taller), b.x - a.x, b.y - a.y
