"""How much of each box another one hides."""

import numpy as np

from iht_plugin.arrays import Floats
from iht_plugin.plugins import Frame

from ..overlap import areas, intersections

LEVEL = 0.03
"""Feet this close, in box heights, do not tell who is in front."""


def overlapped_share(frame: Frame) -> Floats:
    """The largest share of each box that any other box covers."""
    return np.asarray(_covered(frame).max(axis=1))


def hidden_share(frame: Frame) -> Floats:
    """The same, for boxes in front: those that stand lower in the picture, or level."""
    top, height = frame.boxes[:, 1], frame.boxes[:, 3]
    in_front = top + height > (top + height * (1 - LEVEL))[:, None]
    return np.asarray((_covered(frame) * in_front).max(axis=1))


def _covered(frame: Frame) -> Floats:
    """The share of the box in each row that the box in each column covers."""
    shared = intersections(frame.boxes, frame.boxes, frame.number)
    np.fill_diagonal(shared, 0)
    # A box with under half the score is more often a second guess at the same target.
    scores = np.nan_to_num(frame.scores)
    credible = scores >= np.minimum(scores, scores / 2)[:, None]
    return np.asarray(shared * credible / np.maximum(areas(frame.boxes), 1e-12)[:, None])
