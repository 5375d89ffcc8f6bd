"""Which links are worth pricing: for each end of a tracklet, the few that look nearest."""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import extent, own_shift
from ..compiled import Record, Records, helper, inlined, kernel
from .relaxation import Criteria
from .tracklets import NONE, Pairs, Tracklets, end_rows, members

_PER_END = 4
_VELOCITY_SECONDS = 0.4
_FURTHEST = 4.0  # the rough distance from which no target is in reach

_END = np.dtype(
    [
        ("node", "i8"),
        *((name, "f8") for name in ("time", "x", "y", "pan_x", "pan_y", "zoom", "vx", "vy")),
        *((name, "f8") for name in ("size", "height")),
        ("reach", "f8"),  # the longest gap that the tracklet's window could span
    ]
)


@kernel
def nearest_pairs(boxes: Records, tracklets: Tracklets, criteria: Criteria) -> Pairs:
    """Pairs within the longest gap, in which one end is among the other's nearest."""
    nodes = len(tracklets.first)
    tails, heads = np.empty(nodes, _END), np.empty(nodes, _END)
    by_end = np.full(len(boxes), NONE, np.int32)
    open_tails = open_heads = 0
    for node in range(nodes):
        if _takes_part(boxes, members(tracklets, node), criteria):
            by_end[tracklets.last[node]] = node
            if boxes[tracklets.first[node]].time > criteria.settled_until:
                _describe(boxes, tracklets, node, False, criteria, heads[open_heads])
                open_heads += 1
    for node in by_end[::-1]:
        if node != NONE:
            if boxes[tracklets.last[node]].time < criteria.settled_until - criteria.max_gap:
                break
            _describe(boxes, tracklets, node, True, criteria, tails[open_tails])
            open_tails += 1
    ahead, behind = np.full((nodes, _PER_END), NONE), np.full((nodes, _PER_END), NONE)
    distances = np.empty(_PER_END)
    _find_nearest(tails[:open_tails], heads[:open_heads], 1.0, ahead, distances)
    _find_nearest(heads[:open_heads], tails[:open_tails], -1.0, behind, distances)
    pairs = Pairs(np.empty(2 * ahead.size, np.int64), np.empty(2 * ahead.size, np.int64))
    count = _unite(ahead, behind, np.zeros(nodes + 1, np.int64), pairs)
    return Pairs(pairs.source[:count], pairs.target[:count])


@helper
def _takes_part(boxes: Records, rows: Ints, criteria: Criteria) -> bool:
    for row in rows:
        if boxes[row].confident or not (criteria.confident_only or boxes[row].spare):
            return True
    return False


@helper
def _describe(
    boxes: Records, tracklets: Tracklets, node: int, is_tail: bool, criteria: Criteria, end: Record
) -> None:
    rows = end_rows(tracklets, node, is_tail)
    box = boxes[rows[0]]
    inner = boxes[rows[min(int(_VELOCITY_SECONDS / box.step) + 1, len(rows) - 1)]]
    dx, dy = own_shift(inner, box)
    span = box.time - inner.time if len(rows) > 1 else 1.0
    end.node, end.time, end.x, end.y = node, box.time, box.x, box.y
    end.pan_x, end.pan_y, end.zoom = box.pan_x, box.pan_y, box.zoom
    end.vx, end.vy, end.size, end.height = dx / span, dy / span, extent(box), box.height
    step = boxes[-1].step
    end.reach = (
        max(min(criteria.window_factor * len(rows) * step, criteria.max_gap), step) + step / 2
    )


@helper
def _find_nearest(
    ends: Records, others: Records, way: float, nearest: Ints, distances: Floats
) -> None:
    """`others` are sorted along the `way` that time is followed, and `ends` against it."""
    start = len(others)
    for end in ends:
        while start > 0 and way * (others[start - 1].time - end.time) > 0:
            start -= 1
        distances[:] = _FURTHEST
        for other in others[start:]:
            gap = way * (other.time - end.time)
            if gap > end.reach or _delay(gap) >= distances[-1]:
                break
            distance = _distance(end, other, gap, distances[-1])
            if distance < distances[-1]:
                _insert(nearest[end.node], distances, other.node, distance)


@inlined
def _delay(gap: float) -> float:
    """The part of the distance that is for waiting: about half the square root."""
    return min(1.2 * gap, 0.25 + 0.22 * gap, 0.6 + 0.1 * gap)


@inlined
def _distance(a: Record, b: Record, gap: float, limit: float) -> float:
    """A rough price that only has to rank. Beyond `limit` it is not worked out."""
    raw_x, raw_y, zoom, half = b.x - a.x, b.y - a.y, b.zoom - a.zoom, (b.time - a.time) / 2
    dx = raw_x - b.pan_x + a.pan_x - zoom * (a.x + raw_x / 2)
    dy = raw_y - b.pan_y + a.pan_y - zoom * (a.y + raw_y / 2)
    miss_x, miss_y = dx - (a.vx + b.vx) * half, dy - (a.vy + b.vy) * half
    squared = min(dx * dx + dy * dy, raw_x * raw_x + raw_y * raw_y, miss_x**2 + miss_y**2)
    size = (a.size + b.size) / 2
    if squared >= ((limit - _delay(gap)) * (1 + gap) * size) ** 2:
        return limit
    resized = abs(b.height - a.height) / (b.height + a.height)
    return float((np.sqrt(squared) / size + 3 * resized + 0.1) / (1 + gap) + _delay(gap))


@helper
def _insert(nearest: Ints, distances: Floats, node: int, distance: float) -> None:
    rank = _PER_END - 1
    while rank > 0 and distances[rank - 1] > distance:
        nearest[rank], distances[rank] = nearest[rank - 1], distances[rank - 1]
        rank -= 1
    nearest[rank], distances[rank] = node, distance


@helper
def _unite(ahead: Ints, behind: Ints, places: Ints, pairs: Pairs) -> int:
    """Write each pair that either end chose, once, sorted by source. Returns how many."""
    for node in range(len(ahead)):
        for rank in range(_PER_END):
            u = behind[node, rank]
            for other in range(_PER_END if u != NONE else 0):
                if ahead[u, other] == node:
                    behind[node, rank] = NONE
            places[u + 1] += behind[node, rank] != NONE
            places[node + 1] += ahead[node, rank] != NONE
    for node in range(len(ahead)):
        places[node + 1] += places[node]
    for node in range(len(ahead)):
        for rank in range(_PER_END):
            for u, v in ((node, ahead[node, rank]), (behind[node, rank], node)):
                if u != NONE and v != NONE:
                    pairs.source[places[u]], pairs.target[places[u]] = u, v
                    places[u] += 1
    return int(places[-1])
