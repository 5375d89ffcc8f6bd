"""A fixed grid of pixels from every box at once, so that a large box costs no more than a small."""

from typing import NamedTuple

import numpy as np

from iht_plugin.data.arrays import Flags, Floats, Ints
from iht_plugin.plugins import Frame, Image


class Grid(NamedTuple):
    """Where to look, in shares of a box's width and height."""

    across: Floats
    down: Floats


def spaced(start: float, end: float, count: int) -> Floats:
    """The middles of `count` equal cells."""
    return start + (end - start) * (np.arange(count) + 0.5) / count


def sample(frame: Frame, grid: Grid) -> tuple[Image, Flags]:
    """The pixels of each box, row by row, as (boxes, points, 3); and which are in the picture."""
    height, width = frame.image.shape[:2]
    boxes = frame.boxes
    x = np.floor(boxes[:, 0:1] + boxes[:, 2:3] * grid.across).astype(np.int64)[:, None, :]
    y = np.floor(boxes[:, 1:2] + boxes[:, 3:4] * grid.down).astype(np.int64)[:, :, None]
    inside = ((x >= 0) & (x < width)) & ((y >= 0) & (y < height))
    places = (y * width + x).reshape(len(boxes), -1)
    pixels = frame.image.reshape(-1, 3).take(places, axis=0, mode="clip")
    return pixels, inside.reshape(places.shape)


def histograms(bins: Ints, counted: Flags, width: int) -> Floats:
    """For each row of bin numbers, the share of the counted ones that falls in each bin."""
    places = bins + width * np.arange(len(bins))[:, None]
    counts = np.bincount(places[counted], minlength=width * len(bins)).reshape(-1, width)
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
