"""How much to fill and to smooth, chosen from how the clip's tracks bend.

Jitter bends a track as much over one frame as over many. Real motion bends it more the longer one
waits. So the lag at which motion starts to show sets the smoothing, and the lag at which a straight
line would miss the target sets the longest gap to fill.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..clip.boxes import extent, own_shift
from ..compiled import Record, Records, helper, kernel
from ..engine.tracklets import Tracklets, members
from ..settings import Settings

_LAGS = np.array([1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48])
NO_BENDS = np.zeros((len(_LAGS), 7))
_SIGNAL_OVER_NOISE = 1.5
_HARMLESS_BEND = 0.025  # in box extents
_SIGMA_PER_LAG = 0.3
_FILLABLE_BEND = 0.2
_FILL_SECONDS = (0.5, 2.5)
_CAMERA_GAIN = 1.3  # its estimate jitters too, so it must make tracks clearly straighter


class Polish(NamedTuple):
    fill_seconds: float
    sigmas: Floats
    """In seconds, for x, y, width and height."""
    follows_camera: bool


def choose_polish(bends: Floats, step: float, settings: Settings) -> Polish:
    """`bends` come from `measure_bends`, and those of several stretches of time may be added up."""
    known = bends[:, -1] >= 20
    means, lags = bends[known, :-1] / bends[known, -1:], _LAGS[known] * step
    fill, sigmas, follows_camera = 1.0, np.zeros(4), True
    if len(lags) > 1:
        steadied, raw = means[:, 0:2], means[:, 4:6]
        follows_camera = bool(raw[:7].sum() > _CAMERA_GAIN * steadied[:7].sum())
        rising = np.maximum.accumulate(
            np.hstack([steadied if follows_camera else raw, means[:, 2:4]])
        )
        for column, bend in enumerate(rising.T):
            shows = max(_SIGNAL_OVER_NOISE * bend[0], bend[0] + _HARMLESS_BEND)
            sigmas[column] = min(_SIGMA_PER_LAG * np.interp(shows, bend, lags), 0.5)
        bend = rising[:, 0] + rising[:, 1]
        half_gap = np.interp(bend[0] + _FILLABLE_BEND, bend, lags, right=max(lags[-1], 0.5))
        fill = float(np.clip(2 * half_gap, *_FILL_SECONDS))
    if settings.smooth_seconds != "auto":
        sigmas[:] = settings.smooth_seconds
    return Polish(
        fill if settings.fill_seconds == "auto" else settings.fill_seconds, sigmas, follows_camera
    )


@kernel
def measure_bends(boxes: Records, tracks: Tracklets, samples: int) -> Floats:
    """For each lag, the summed size of the second difference of x, y, width, height, raw x, raw y.

    The raw ones keep the camera's motion in. A last column counts the samples.
    """
    totals = NO_BENDS.copy()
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
    return totals


@helper
def _changes(a: Record, b: Record) -> tuple[float, ...]:
    (dx, dy), wider, taller = own_shift(a, b), b.width - a.width, b.height - a.height
    return dx, dy, np.float64(wider), np.float64(taller), b.x - a.x, b.y - a.y
