"""Boxes for the frames in which a track was missed."""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import camera_shift, extent, first_from, own_shift
from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE, Tracklets, members
from ..settings import Settings


@kernel
def fill_gaps(
    boxes: Records, tracks: Tracklets, longest: float, follows_camera: bool
) -> tuple[Records, Ints, Ints]:
    """Each track's boxes in turn, the row behind each or NONE, and where each track begins."""
    offsets = np.zeros(len(tracks.first) + 1, np.int64)
    for track in range(len(tracks.first)):
        rows = members(tracks, track)
        offsets[track + 1] = offsets[track] + len(rows)
        for index in range(1, len(rows)):
            offsets[track + 1] += _missed(boxes[rows[index - 1]], boxes[rows[index]], longest)
    filled, sources = np.empty(offsets[-1], boxes.dtype), np.full(offsets[-1], NONE)
    for track in range(len(tracks.first)):
        rows, place = members(tracks, track), offsets[track]
        for index, row in enumerate(rows):
            before = rows[max(index - 1, 0)]
            missed = _missed(boxes[before], boxes[row], longest)
            if missed:
                _bridge(boxes, before, row, follows_camera, filled[place : place + missed])
            filled[place + missed], sources[place + missed] = boxes[row], row
            place += missed + 1
    for box in filled[: 0 if follows_camera else len(filled)]:
        box.pan_x = box.pan_y = box.zoom = 0
    return filled, sources, offsets


@helper
def _missed(a: Record, b: Record, longest: float) -> int:
    frames = b.frame - a.frame
    return (
        int(frames - 1)
        if frames > 1 and (b.time - a.time) * (1 - 1 / frames) <= longest + 1e-9
        else 0
    )


@helper
def _bridge(boxes: Records, before: int, after: int, follows_camera: bool, gap: Records) -> None:
    """A straight line over the ground, which the camera's own motion bends in the picture."""
    a, b = boxes[before], boxes[after]
    dx, dy = own_shift(a, b)
    witness = before
    for index in range(len(gap)):
        part = (index + 1) / (len(gap) + 1)
        gap[index] = a
        box = gap[index]
        box.frame, box.time = a.frame + index + 1, a.time + part * (b.time - a.time)
        box.x, box.y = a.x + part * (b.x - a.x), a.y + part * (b.y - a.y)
        box.width = a.width + part * (b.width - a.width)
        box.height = a.height + part * (b.height - a.height)
        box.score = min(a.score, b.score)
        if not follows_camera:
            continue
        witness = first_from(boxes, witness, after, box.frame)
        # The camera in this frame, or between the nearest frames that have a detection.
        early, late = boxes[witness - 1], boxes[witness]
        lag = (late.frame - box.frame) / (late.frame - early.frame)
        box.pan_x = late.pan_x + lag * (early.pan_x - late.pan_x)
        box.pan_y = late.pan_y + lag * (early.pan_y - late.pan_y)
        box.zoom = late.zoom + lag * (early.zoom - late.zoom)
        camera_x, camera_y = camera_shift(a, box)
        box.x, box.y = a.x + camera_x + part * dx, a.y + camera_y + part * dy


# Gaussian smoothing along each track.

REACH = 2.5  # sigmas
_LONGEST = 200  # frames on either side


@kernel
def smooth(filled: Records, offsets: Ints, sigmas: Floats, first: int, last: int) -> Floats:
    """The centre, width and height of the boxes from frame `first` to `last`.

    `sigmas` are in frames. What is smoothed is the motion that is left without the camera's.
    """
    places, steady = np.empty((len(filled), 4)), np.empty((4, len(filled)))
    weights, reach = np.zeros((4, 2 * _LONGEST + 1)), np.zeros(4, np.int64)
    for column in range(4):
        reach[column] = min(int(REACH * sigmas[column]) + 1, _LONGEST) * (sigmas[column] > 0.2)
        for offset in range(-reach[column], reach[column] + 1):
            weights[column, _LONGEST + offset] = np.exp(-0.5 * (offset / sigmas[column]) ** 2)
    for track in range(len(offsets) - 1):
        start = offsets[track]
        for stop in range(start + 1, offsets[track + 1] + 1):
            if stop == offsets[track + 1] or filled[stop].frame > filled[stop - 1].frame + 1:
                run, out = filled[start:stop], places[start:stop]
                _steady(run, steady, out)
                wanted = max(first - run[0].frame, 0), min(last - run[0].frame + 1, len(run))
                for column in range(4 if len(run) > 2 else 0):
                    near = weights[column, _LONGEST - reach[column] : _LONGEST + reach[column] + 1]
                    _correct(steady[column, : len(run)], near, wanted, out[:, column], column < 2)
                start = stop
    return places


@helper
def _steady(run: Records, steady: Floats, places: Floats) -> None:
    x = y = 0.0
    for index in range(len(run)):
        box = run[index]
        dx, dy = own_shift(run[max(index - 1, 0)], box)
        x, y = x + dx, y + dy
        steady[0, index], steady[1, index], places[index, 0], places[index, 1] = x, y, box.x, box.y
        steady[2, index] = places[index, 2] = box.width
        steady[3, index] = places[index, 3] = box.height


@helper
def _correct(
    values: Floats, weights: Floats, wanted: tuple[int, int], out: Floats, follows_trend: bool
) -> None:
    """A weighted mean. Near an end it is a fitted line for a centre, which a mean would drag."""
    reach, scale = len(weights) // 2, 1 / np.sum(weights)
    for index in range(wanted[0], wanted[1] if reach else 0):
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


# How much to fill and to smooth, chosen from how the clip's tracks bend.
#
# Jitter bends a track as much over one frame as over many. Real motion bends it more the longer one
# waits. The lag at which motion starts to show sets the smoothing, and the lag at which a straight
# line would miss the target sets the longest gap to fill.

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
