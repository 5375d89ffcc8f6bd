"""Which links are worth pricing: for each end of a tracklet, the few that look nearest."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import extent, own_shift
from ..compiled import Records, helper, inlined, kernel
from .relaxation import Criteria
from .tracklets import NONE, Pairs, Tracklets, end_rows

_PER_END = 4
_VELOCITY_SECONDS = 0.4


class Ends(NamedTuple):
    """One end of some tracklets, as columns, so that many can be compared at once."""

    time: Floats
    x: Floats
    y: Floats
    pan_x: Floats
    pan_y: Floats
    zoom: Floats
    vx: Floats
    vy: Floats
    size: Floats
    height: Floats
    window: Floats
    """The longest gap that the tracklet's window could span."""


class Nearest(NamedTuple):
    """(rank, ends): the nearest found so far, nearest first."""

    neighbours: Ints
    distances: Floats


@kernel
def nearest_pairs(boxes: Records, tracklets: Tracklets, nodes: Ints, criteria: Criteria) -> Pairs:
    """Pairs of these nodes, within the longest gap, in which one is among the other's nearest."""
    tails = _ends(boxes, tracklets, nodes, True, criteria)
    heads = _ends(boxes, tracklets, nodes, False, criteria)
    ahead, behind = _none_near(len(nodes)), _none_near(len(nodes))
    _compare_all(tails, heads, boxes[-1].step, criteria.max_gap, ahead, behind, heads.x.copy())
    return _union(nodes, ahead.neighbours, behind.neighbours)


@kernel
def _ends(
    boxes: Records, tracklets: Tracklets, nodes: Ints, is_tail: bool, criteria: Criteria
) -> Ends:
    c = np.empty((10, len(nodes)))
    ends = Ends(np.empty(len(nodes)), c[0], c[1], c[2], c[3], c[4], c[5], c[6], c[7], c[8], c[9])
    for index in range(len(nodes)):
        rows = end_rows(tracklets, nodes[index], is_tail)
        box = boxes[rows[0]]
        inner = boxes[rows[min(int(_VELOCITY_SECONDS / box.step) + 1, len(rows) - 1)]]
        dx, dy = own_shift(inner, box)
        span = box.time - inner.time if len(rows) > 1 else 1.0
        ends.time[index], ends.x[index], ends.y[index] = box.time, box.x, box.y
        ends.pan_x[index], ends.pan_y[index], ends.zoom[index] = box.pan_x, box.pan_y, box.zoom
        ends.vx[index], ends.vy[index] = dx / span, dy / span
        ends.size[index], ends.height[index] = extent(box), box.height
        ends.window[index] = (max(criteria.window_factor * len(rows), 1) + 0.5) * box.step
    return ends


@kernel
def _none_near(ends: int) -> Nearest:
    return Nearest(np.full((_PER_END, ends), NONE), np.full((_PER_END, ends), np.inf))


@helper
def _compare_all(
    tails: Ends,
    heads: Ends,
    step: float,
    max_gap: float,
    ahead: Nearest,
    behind: Nearest,
    room: Floats,
) -> None:
    for u in range(len(tails.time)):
        start = np.searchsorted(heads.time, tails.time[u], side="right")
        stop = np.searchsorted(heads.time, tails.time[u] + max(max_gap, step) + step / 2)
        for v in range(np.uint64(start), np.uint64(stop)):  # unsigned, so that it is vectorised
            room[v] = _distance(tails, u, heads, v)
        for v in range(start, stop):
            if room[v] < ahead.distances[-1, u]:
                _insert(ahead, u, v, room[v])
            if room[v] < behind.distances[-1, v]:
                _insert(behind, v, u, room[v])


@inlined
def _distance(tails: Ends, u: int, heads: Ends, v: int) -> float:
    """A rough price that only has to rank."""
    gap, size = heads.time[v] - tails.time[u], (tails.size[u] + heads.size[v]) / 2
    raw_x, raw_y = heads.x[v] - tails.x[u], heads.y[v] - tails.y[u]
    zoom = heads.zoom[v] - tails.zoom[u]
    dx = raw_x - heads.pan_x[v] + tails.pan_x[u] - zoom * (tails.x[u] + raw_x / 2)
    dy = raw_y - heads.pan_y[v] + tails.pan_y[u] - zoom * (tails.y[u] + raw_y / 2)
    miss_x = dx - (tails.vx[u] + heads.vx[v]) / 2 * gap
    miss_y = dy - (tails.vy[u] + heads.vy[v]) / 2 * gap
    squared = min(dx * dx + dy * dy, raw_x * raw_x + raw_y * raw_y, miss_x**2 + miss_y**2)
    miss = np.sqrt(squared) / size
    resized = abs(heads.height[v] - tails.height[u]) / (heads.height[v] + tails.height[u])
    is_in_reach = (miss < 4 + 4 * gap) & (gap < max(tails.window[u], heads.window[v]))
    return (miss + 3 * resized + 0.1) / (1 + gap) + np.sqrt(gap) / 2 if is_in_reach else np.inf


@helper
def _insert(nearest: Nearest, end: int, neighbour: int, distance: float) -> None:
    neighbours, distances, rank = nearest.neighbours, nearest.distances, _PER_END - 1
    while rank > 0 and distances[rank - 1, end] > distance:
        neighbours[rank, end], distances[rank, end] = (
            neighbours[rank - 1, end],
            distances[rank - 1, end],
        )
        rank -= 1
    neighbours[rank, end], distances[rank, end] = neighbour, distance


@kernel
def _union(nodes: Ints, ahead: Ints, behind: Ints) -> Pairs:
    """Each pair that either end chose, once, sorted by source."""
    places = np.zeros(len(nodes) + 1, np.int64)
    for rank in range(_PER_END):
        for node in range(len(nodes)):
            u = behind[rank, node]
            for other in range(_PER_END if u != NONE else 0):
                if ahead[other, u] == node:
                    behind[rank, node] = NONE
            places[u + 1] += behind[rank, node] != NONE
            places[node + 1] += ahead[rank, node] != NONE
    for node in range(len(nodes)):
        places[node + 1] += places[node]
    pairs = Pairs(np.empty(places[-1], np.int64), np.empty(places[-1], np.int64))
    for rank in range(_PER_END):
        for node in range(len(nodes)):
            for u, v in ((node, ahead[rank, node]), (behind[rank, node], node)):
                if u != NONE and v != NONE:
                    pairs.source[places[u]], pairs.target[places[u]] = nodes[u], nodes[v]
                    places[u] += 1
    return pairs
