"""Which links are worth pricing: for each end of a tracklet, the few that look nearest."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..clip.boxes import extent, own_shift
from ..compiled import Record, Records, helper, kernel
from .tracklets import NONE, Pairs, Tracklets, end_rows

_PER_END = 6
_VELOCITY_SECONDS = 0.4

_END = np.dtype(
    [(name, "f8") for name in ("time", "step", "x", "y", "pan_x", "pan_y", "zoom", "vx", "vy")]
    + [("size", "f8"), ("height", "f8")]
)


@kernel
def nearest_pairs(
    boxes: Records, tracklets: Tracklets, can_end: Flags, can_start: Flags, max_gap: float
) -> Pairs:
    """Pairs at most `max_gap` seconds apart, in which one is among the other's nearest."""
    sources, targets = np.flatnonzero(can_end), np.flatnonzero(can_start)
    tails, heads = _ends(boxes, tracklets, sources, True), _ends(boxes, tracklets, targets, False)
    ahead, ahead_distance = _no_neighbours(len(tails))
    behind, behind_distance = _no_neighbours(len(heads))
    starts = heads.time.copy()  # type: ignore[attr-defined]
    for u, tail in enumerate(tails):
        latest = tail.time + max(max_gap, tail.step) + tail.step / 2
        for v in range(np.searchsorted(starts, tail.time, side="right"), len(heads)):
            if starts[v] > latest:
                break
            distance = _distance(tail, heads[v])
            if distance < ahead_distance[u, -1]:
                _insert(ahead[u], ahead_distance[u], v, distance)
            if distance < behind_distance[v, -1]:
                _insert(behind[v], behind_distance[v], u, distance)
    source, target = _union(ahead, behind)
    return Pairs(sources[source], targets[target])


@kernel
def _ends(boxes: Records, tracklets: Tracklets, nodes: Ints, is_tail: bool) -> Records:
    ends = np.empty(len(nodes), _END)
    for index, node in enumerate(nodes):
        rows, end = end_rows(tracklets, node, is_tail), ends[index]
        box = inner = boxes[rows[0]]
        for row in rows[1:]:
            inner = boxes[row]
            if abs(inner.time - box.time) >= _VELOCITY_SECONDS:
                break
        end.time, end.step, end.x, end.y = box.time, box.step, box.x, box.y
        end.pan_x, end.pan_y, end.zoom = box.pan_x, box.pan_y, box.zoom
        end.size, end.height = extent(box), box.height
        dx, dy = own_shift(inner, box)
        span = box.time - inner.time if len(rows) > 1 else 1.0
        end.vx, end.vy = dx / span, dy / span
    return ends


@helper
def _distance(tail: Record, head: Record) -> float:
    """A rough price that only has to rank. Infinite beyond any target's reach."""
    gap, size = head.time - tail.time, (tail.size + head.size) / 2
    dx, dy = own_shift(tail, head)
    vx, vy = (tail.vx + head.vx) / 2, (tail.vy + head.vy) / 2
    miss = min(
        dx * dx + dy * dy,
        (head.x - tail.x) ** 2 + (head.y - tail.y) ** 2,
        (dx - vx * gap) ** 2 + (dy - vy * gap) ** 2,
    )
    if miss > (size * (4 + 4 * gap)) ** 2:
        return np.inf
    resized = abs(head.height - tail.height) / (head.height + tail.height)
    return float((np.sqrt(miss) / size + 3 * resized + 0.1) / (1 + gap) + 0.5 * np.sqrt(gap))


@kernel
def _no_neighbours(ends: int) -> tuple[Ints, Floats]:
    return np.full((ends, _PER_END), NONE), np.full((ends, _PER_END), np.inf)


@helper
def _insert(neighbours: Ints, distances: Floats, neighbour: int, distance: float) -> None:
    place = len(neighbours) - 1
    while place > 0 and distances[place - 1] > distance:
        neighbours[place], distances[place] = neighbours[place - 1], distances[place - 1]
        place -= 1
    neighbours[place], distances[place] = neighbour, distance


@kernel
def _union(ahead: Ints, behind: Ints) -> tuple[Ints, Ints]:
    """Each pair that either end chose, once, sorted by source."""
    counts = np.zeros(len(ahead) + 1, np.int64)
    for v in range(len(behind)):
        for slot, u in enumerate(behind[v]):
            for chosen in ahead[u if u != NONE else 0 : u + 1].ravel():
                if chosen == v:
                    behind[v, slot] = NONE
            counts[u + 1] += behind[v, slot] != NONE
    for u in range(len(ahead)):
        for v in ahead[u]:
            counts[u + 1] += v != NONE
    places = np.cumsum(counts)
    source, target = np.empty(places[-1], np.int64), np.empty(places[-1], np.int64)
    for u in range(len(ahead)):
        source[places[u] : places[u + 1]] = u
        for v in ahead[u]:
            if v != NONE:
                target[places[u]] = v
                places[u] += 1
    for v in range(len(behind)):
        for u in behind[v]:
            if u != NONE:
                target[places[u]] = v
                places[u] += 1
    return source, target
