"""How much of each box another one hides."""

import numpy as np

from iht_plugin.data.arrays import Floats
from iht_plugin.plugins import Frame

from ..overlap import areas, intersections

LEVEL = 0.03
"""Feet this close, in box heights, do not tell who is in front."""
WORTHLESS_SHARE = 0.5
"""Confidence falls to 0 as this much of a box is hidden."""


def overlapped_share(frame: Frame) -> Floats:
    """The largest share of each box that any other box covers."""
    return np.asarray(_covered(frame, frame.boxes).max(axis=1))


def hidden_share(frame: Frame, parts: Floats) -> Floats:
    """The same for one part of each box, by boxes in front: those that stand lower, or level."""
    top, height = frame.boxes[:, 1], frame.boxes[:, 3]
    in_front = top + height > (top + height * (1 - LEVEL))[:, None]
    return np.asarray((_covered(frame, parts) * in_front).max(axis=1))


def unhidden(frame: Frame) -> Floats:
    """How far the look of each box can be trusted, from 0 to 1."""
    return np.maximum(1 - hidden_share(frame, frame.boxes) / WORTHLESS_SHARE, 0)


def _covered(frame: Frame, parts: Floats) -> Floats:
    """The share of the part in each row that the box in each column covers."""
    shared = intersections(parts, frame.boxes, frame.number)
    np.fill_diagonal(shared, 0)
    # A box with under half the score is more often a second guess at the same target.
    scores = np.where(np.isfinite(frame.scores), frame.scores, 0)
    credible = scores >= np.minimum(scores, scores / 2)[:, None]
    return np.asarray(shared * credible / np.maximum(areas(parts), 1e-12)[:, None])
