"""Gaussian smoothing along each track."""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import own_shift
from ..compiled import Records, helper, kernel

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
