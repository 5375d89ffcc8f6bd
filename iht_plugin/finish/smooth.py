"""Gaussian smoothing along each track."""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import own_shift
from ..compiled import Records, helper, kernel


@kernel
def smooth(filled: Records, offsets: Ints, sigmas: Floats) -> Floats:
    """The centre, width and height of each box, smoothed along every unbroken run of frames."""
    places, steady = np.empty((len(filled), 4)), np.empty((4, len(filled)))
    for track in range(len(offsets) - 1):
        start = offsets[track]
        for stop in range(start + 1, offsets[track + 1] + 1):
            if stop == offsets[track + 1] or filled[stop].frame > filled[stop - 1].frame + 1:
                _smooth_run(filled[start:stop], sigmas, steady, places[start:stop])
                start = stop
    return places


@kernel
def _smooth_run(run: Records, sigmas: Floats, steady: Floats, places: Floats) -> None:
    """Smooth what is left when the camera's motion is taken out, and put that motion back."""
    x = y = 0.0
    for index in range(len(run)):
        box = run[index]
        dx, dy = own_shift(run[max(index - 1, 0)], box)
        x, y, width, height = x + dx, y + dy, np.float64(box.width), np.float64(box.height)
        for column, (own, seen) in enumerate(
            ((x, box.x), (y, box.y), (width, width), (height, height))
        ):
            steady[column, index], places[index, column] = own, seen
    for column in range(4 if len(run) > 2 else 0):
        sigma = min(sigmas[column] / (run[1].time - run[0].time), len(run))
        if sigma > 0.2:
            weights = np.exp(-0.5 * (np.arange(int(2.5 * sigma) + 2) / sigma) ** 2)
            _add_correction(steady[column, : len(run)], weights, places[:, column], column < 2)


@helper
def _add_correction(values: Floats, weights: Floats, out: Floats, follows_trend: bool) -> None:
    """A Gaussian mean. Near an end it is a fitted line for a centre, which a mean would drag."""
    for index in range(len(values)):
        low, high = max(1 - len(weights), -index), min(len(weights), len(values) - index)
        total = first = second = mean = slope = 0.0
        for offset in range(low, high):
            weight, change = weights[abs(offset)], values[index + offset] - values[index]
            total, first, second = (
                total + weight,
                first + weight * offset,
                second + weight * offset**2,
            )
            mean, slope = mean + weight * change, slope + weight * offset * change
        if follows_trend:
            out[index] += (mean * second - slope * first) / (total * second - first * first)
        else:
            out[index] += mean / total
