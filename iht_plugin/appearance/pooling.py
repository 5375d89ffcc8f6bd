"""The appearance of each end of a tracklet, pooled from the observations nearest to that end."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..clip.cues import Cues
from ..compiled import Records, helper, kernel
from ..engine.tracklets import HEAD, TAIL, Tracklets, members
from .labels import pool_label
from .scales import Scales

_MOST_BURSTS = 8
_FURTHEST_ROW = 1500  # bounds the work on a very long tracklet


class Looks(NamedTuple):
    vectors: Floats
    """(nodes, 2 ends, total width), laid out like `Cues.values`."""
    support: Floats
    """(nodes, 2 ends, features): the confidence summed, or for a label the bursts of reads."""
    is_seen: Flags
    """Whether a node has any observation."""
    scales: Scales


@kernel
def pool_tracklets(boxes: Records, cues: Cues, scales: Scales, tracklets: Tracklets) -> Looks:
    looks = no_looks(cues, scales, len(tracklets.first))
    for node in range(len(tracklets.first) if len(scales.is_label) else 0):
        rows = members(tracklets, node)
        pool(boxes, cues, rows[::1], looks, node, HEAD)
        pool(boxes, cues, rows[::-1], looks, node, TAIL)
    return looks


@kernel
def no_looks(cues: Cues, scales: Scales, nodes: int) -> Looks:
    vectors = np.empty((nodes, 2, cues.values.shape[1]), np.float32)
    support = np.zeros((nodes, 2, cues.confidence.shape[1]), np.float32)
    return Looks(vectors, support, np.zeros(nodes, np.bool_), scales)


@helper
def pool(boxes: Records, cues: Cues, rows: Ints, looks: Looks, node: int, end: int) -> None:
    """Set one end's appearance from `rows`, which run from that end inwards."""
    scales, rows = looks.scales, rows[:_FURTHEST_ROW]
    for feature in range(len(scales.is_label)):
        vector = looks.vectors[node, end, scales.columns[feature] : scales.columns[feature + 1]]
        if scales.is_label[feature] and not scales.printed.is_used:
            support = pool_label(boxes, cues, scales, feature, rows, _MOST_BURSTS, vector)
        else:
            support = average(cues, feature, rows, scales.pooled_support, vector)
        looks.support[node, end, feature] = support
        looks.is_seen[node] |= support > 0


@helper
def average(cues: Cues, feature: int, rows: Ints, enough: float, mean: Floats) -> float:
    """The mean weighted by confidence, over as many rows as give `enough` of it."""
    start, support = cues.columns[feature], 0.0
    mean[:] = 0
    for row in rows:
        weight = cues.confidence[row, feature]
        if weight > 0:
            values = cues.values[row, start : start + len(mean)]
            for column in range(len(mean)):
                mean[column] += weight * values[column]
            support += weight
            if support >= enough:
                break
    for column in range(len(mean) if support > 0 else 0):
        mean[column] /= np.float32(support)
    return support
