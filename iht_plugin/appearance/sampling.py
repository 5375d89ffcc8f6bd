"""Examples of one target and of two, drawn from any tracklets. No ground truth is needed.

Two rows of one tracklet show the same target. Two tracklets that share a frame do not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import Records
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import NONE, Tracklets, owners

SAMPLES = 1500  # anchors for a curve: over a hundred for each of its points
NEAR = (0.3, 0.6, 1.2, 2.4)
"""Seconds apart, taken in turn: like the gaps that links span."""
FAR = None
"""As far apart as each tracklet allows, in either direction."""
_NEIGHBOURS = 3  # a link's rivals are close by, so a near example takes one of the next few boxes


class Sample(NamedTuple):
    """Each entry is a place in `Tracklets.rows`, or NONE if its tracklet has no such row."""

    anchor: Ints
    """An observation."""
    same: Ints
    """A row of its tracklet, some time apart."""
    other: Ints
    """A row as far apart, of a tracklet that shares its frame."""


def draw_sample(
    boxes: Records, tracklets: Tracklets, rows: Ints, apart: Sequence[float] | None
) -> Sample:
    """Examples with these rows as anchors, but for those that are alone in their frames."""
    times, owner, turn = boxes["time"], owners(tracklets), np.flatnonzero(boxes["crowd"][rows] > 1)
    rows, keys = rows[turn], owner[tracklets.rows] * len(boxes) + tracklets.rows
    rank, crowd = boxes["rank"][rows], boxes["crowd"][rows]
    choices = crowd - 1 if apart is None else np.minimum(crowd - 1, _NEIGHBOURS)
    neighbours = rows - rank + (rank + 1 + turn % choices) % crowd
    nodes = owner[np.stack([rows, neighbours])]
    starts, stops = tracklets.offsets[nodes], tracklets.offsets[nodes + 1]
    if apart is None:
        middles = (times[tracklets.first[nodes]] + times[tracklets.last[nodes]]) / 2
        places = np.where(times[rows] > middles, starts, stops - 1)
    else:
        later = times.searchsorted(times[rows] + np.array(apart)[turn % len(apart)] + 1e-9)
        places = keys.searchsorted(nodes * len(boxes) + later)
    anchors = keys.searchsorted(nodes[0] * len(boxes) + rows)
    return Sample(anchors, *np.where(places < stops, places, NONE))


def observed_rows(confidence: Floats | Flags, most: int) -> Ints:
    """At most so many of the rows that have an observation, evenly spread."""
    rows = np.flatnonzero(confidence)
    return rows[:: len(rows) // most + 1]
