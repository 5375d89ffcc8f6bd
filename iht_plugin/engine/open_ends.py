"""The open ends of tracklets in brief, and a rough distance between two that only has to rank."""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import extent, own_shift
from ..compiled import Record, Records, helper, inlined, kernel
from .relaxation import Criteria
from .tracklets import Tracklets, end_rows, members

_VELOCITY_SECONDS = 0.4

_END = np.dtype(
    [
        *((name, "i8") for name in ("node", "slice")),
        *((name, "f8") for name in ("time", "x", "y", "pan_x", "pan_y", "zoom")),
        *((name, "f4") for name in ("vx", "vy", "size", "height")),
        ("reach", "f8"),  # the longest gap that the tracklet's window could span; below 0 at a head
    ]
)


@kernel
def open_ends(
    boxes: Records, tracklets: Tracklets, criteria: Criteria, span: float
) -> tuple[Records, Floats]:
    """The ends that may be linked, and keys that put the heads first and each side in order."""
    ends, count = np.empty(2 * len(tracklets.first), _END), 0
    keys, oldest = np.empty(len(ends)), criteria.settled_until - criteria.max_gap
    for node in range(len(tracklets.first)):
        if not _takes_part(boxes, members(tracklets, node), criteria):
            continue
        for is_tail in (False, True):
            time = boxes[tracklets.last[node] if is_tail else tracklets.first[node]].time
            if time >= oldest if is_tail else time > criteria.settled_until:
                end = ends[count]
                _describe(boxes, tracklets, node, is_tail, criteria, end)
                end.slice = int(time / span)
                across = end.x / (abs(end.x) + 1e3) / 4  # keeps the order, within half a slice
                keys[count] = end.slice + across - (not is_tail) * (boxes[-1].time / span + 2)
                count += 1
    return ends[:count], keys[:count]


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
    reach = max(min(criteria.window_factor * len(rows) * step, criteria.max_gap), step) + step / 2
    end.reach = reach if is_tail else -reach


@inlined
def waiting(gap: float) -> float:
    """The part of the distance that is for waiting: about half the square root."""
    return min(1.2 * gap, 0.25 + 0.22 * gap, 0.6 + 0.1 * gap)


@inlined
def rough_distance(a: Record, b: Record, gap: float, limit: float) -> float:
    """Beyond `limit` it is not worked out."""
    raw_x, raw_y, zoom, half = b.x - a.x, b.y - a.y, b.zoom - a.zoom, (b.time - a.time) / 2
    dx = raw_x - b.pan_x + a.pan_x - zoom * (a.x + raw_x / 2)
    dy = raw_y - b.pan_y + a.pan_y - zoom * (a.y + raw_y / 2)
    miss_x, miss_y = dx - (a.vx + b.vx) * half, dy - (a.vy + b.vy) * half
    squared = min(dx * dx + dy * dy, raw_x * raw_x + raw_y * raw_y, miss_x**2 + miss_y**2)
    size = (a.size + b.size) / 2
    if squared >= ((limit - waiting(gap)) * (1 + gap) * size) ** 2:
        return limit
    resized = abs(b.height - a.height) / (b.height + a.height)
    return float((np.sqrt(squared) / size + 3 * resized + 0.1) / (1 + gap) + waiting(gap))
