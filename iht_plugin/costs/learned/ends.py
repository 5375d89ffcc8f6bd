"""What the network is told about one end of a tracklet."""

from typing import NamedTuple

import numpy as np

from ...clip.boxes import camera_move, compensated_shift, extent, rows_near, shared_area
from ...compiled import Record, Records, also_compiled, helper
from ...data.arrays import Floats, Ints
from ...graph.tracklets import DEEPEST, NONE, TAIL, Tracklets, end_rows
from ..kalman import KALMAN_STATE, Kalman, run_filter
from .scene import Scene

# The network could not work out a Kalman filter itself, so it is given one for pedestrians. The
# values are fixed, as the weights depend on them.
PEDESTRIAN = Kalman(0.033, 0.37, 13.0, 0.05, slows_down=False)
# Straight lines are fitted that forget after these seconds. The first three have the camera's
# motion taken out. The others keep it in, since a camera guessed from boxes can be wrong.
MEMORIES = np.array([0.08, 0.3, 1.2, 0.15, 0.8])
COMPENSATED_LINES = 3
LINES = len(MEMORIES)
RAW_LINE = 3  # the quickest one with the camera's motion in
STEADY_LINE = 2  # the slowest one without it
_NEAR, _USUAL = 3, 2  # the lines whose weights also give the sizes

END = np.dtype(
    [
        # Per line: where it passes the end, from the last centre, and its velocity outwards.
        *((name, "f4", LINES) for name in ("x", "y", "vx", "vy")),
        *((name, "f4") for name in ("width", "height", "usual_width", "usual_height")),
        ("kalman", KALMAN_STATE),
        ("growth", "f4"),  # of log height per second, outwards
        ("wobble", "f4"),  # the mean second difference of the centre
        ("raw_wobble", "f4"),
        ("seconds", "f4"),
        ("rows", "f4"),
        ("usual_score", "f4"),
        ("hidden", "f4"),  # the largest part of the last box that one nearer the camera covers
        ("touched", "f4"),  # its largest overlap with another box
        ("beyond", "f4"),  # the largest overlap with a box of the next frame outwards
        ("border", "f4"),  # how far it is from the picture's edge
    ],
    align=True,
)


class Trail(NamedTuple):
    """Room for the rows of one end as columns, from the end inwards and relative to its box."""

    age: Floats
    x: Floats
    y: Floats
    raw_x: Floats
    raw_y: Floats
    width: Floats
    height: Floats


_TRAIL_SHAPE = len(Trail._fields), DEEPEST


@helper
def describe_end(
    boxes: Records, rows: Ints, outwards: int, scene: Scene, trail: Trail, end: Record
) -> None:
    """Fill in `end` from `rows`, which run inwards."""
    last = boxes[rows[0]]
    run_filter(PEDESTRIAN, boxes, rows, end.kalman)
    _trace(boxes, rows, trail, end)
    near_age = usual_age = 0.0
    for line in range(LINES):
        age, width, height = _fit_line(trail, len(rows), line, last.step, end)
        if line == _NEAR:
            near_age, end.width, end.height = age, width, height
        elif line == _USUAL:
            usual_age, end.usual_width, end.usual_height = age, width, height
    end.growth = (end.height / end.usual_height - 1) / (usual_age - near_age + 0.1)
    end.seconds, end.rows = trail.age[len(rows) - 1], len(rows)

    end.hidden, end.touched = occlusion(boxes, rows[0], last, last.x, last.y, rows[0])
    reference = rows[0] - last.rank + (last.crowd if outwards > 0 else -1)
    end.beyond = 0
    if 0 <= reference < len(boxes) and abs(boxes[reference].time - last.time) < 1.5 * last.step:
        dx, dy = camera_move(last, boxes[reference])
        x, y = last.x + dx + end.vx[1] * last.step, last.y + dy + end.vy[1] * last.step
        end.beyond = occlusion(boxes, reference, last, x, y, -1)[1]
    across = min(last.x - scene.left, scene.right - last.x) / last.width
    down = min(last.y - scene.top, scene.bottom - last.y) / last.height
    end.border = min(max(min(across, down + 0.25) - 0.5, 0.0), 4.0)


@helper
def _trace(boxes: Records, rows: Ints, trail: Trail, end: Record) -> None:
    last = before = boxes[rows[0]]
    x = y = score = wobble = raw_wobble = 0.0
    for index in range(len(rows)):
        box = boxes[rows[index]]
        dx, dy = compensated_shift(before, box)
        x, y, score, before = x + dx, y + dy, score + box.score, box
        zoomed = 1 + min(max(last.zoom - box.zoom, -0.5), 1.0)
        trail.age[index], trail.x[index], trail.y[index] = abs(box.time - last.time), x, y
        trail.raw_x[index], trail.raw_y[index] = box.x - last.x, box.y - last.y
        trail.width[index], trail.height[index] = box.width * zoomed, box.height * zoomed
    for index in range(2, min(len(rows), 10)):
        wobble += _bend(trail.x, index) + _bend(trail.y, index)
        raw_wobble += _bend(trail.raw_x, index) + _bend(trail.raw_y, index)
    bends = max(min(len(rows), 10) - 2, 1) * extent(last)
    end.wobble, end.raw_wobble = wobble / bends, raw_wobble / bends
    end.usual_score = score / len(rows)


@helper
def _bend(values: Floats, index: int) -> float:
    return float(abs(values[index] - 2 * values[index - 1] + values[index - 2]))


@helper
def _fit_line(
    trail: Trail, rows: int, line: int, step: float, end: Record
) -> tuple[float, float, float]:
    """Weighted least squares. Returns the means of age, width and height under the same weights."""
    xs, ys = (trail.x, trail.y) if line < COMPENSATED_LINES else (trail.raw_x, trail.raw_y)
    rate, one = np.float32(1 / max(MEMORIES[line], step) ** 2), np.float32(1)
    total = time = square = x = time_x = y = time_y = width = height = np.float32(0)
    for index in range(rows):
        age = trail.age[index]
        root = one / (one + rate * age * age)
        weight, aged = root * root, root * root * age
        total, time, square = total + weight, time + aged, square + aged * age
        x, time_x = x + weight * xs[index], time_x + aged * xs[index]
        y, time_y = y + weight * ys[index], time_y + aged * ys[index]
        width, height = width + weight * trail.width[index], height + weight * trail.height[index]
    # The term in `step` draws the velocity of a single box to 0.
    scale, share = 1 / (total * (square + 0.05 * step * step) - time * time), one / total
    vx, vy = (time * x - total * time_x) * scale, (time * y - total * time_y) * scale
    end.vx[line], end.x[line] = vx, (x + vx * time) * share
    end.vy[line], end.y[line] = vy, (y + vy * time) * share
    return float(time * share), float(width * share), float(height * share)


@helper
def occlusion(
    boxes: Records, reference: int, like: Record, x: float, y: float, own_row: int
) -> tuple[float, float]:
    """For a box `like` this at (x, y) in the frame of `reference`: how hidden and overlapped."""
    hidden, touched, area = 0.0, 0.0, like.width * like.height
    low, high = rows_near(boxes, reference, x, like.width)
    for row in range(low, high):
        other = boxes[row]
        shared = shared_area(like, other, other.x - x, other.y - y)
        if shared > 0 and row != own_row:
            touched = max(touched, shared / (area + other.width * other.height - shared))
            if other.y + other.height / 2 > y + like.height / 2:
                hidden = max(hidden, shared / area)
    return hidden, touched


# The descriptor cache: ends are kept for as long as their tracklets do not grow much.

MOST_ENDS = 1 << 17  # bounds the cache at about 30 MB


class DescriptorCache(NamedTuple):
    slots: Ints
    """(2, rows): where the head that begins, and the tail that ends, at each row is described."""
    ends: Records
    used: Ints
    """One number: how many slots."""
    trail: Floats
    """Room for the columns of a `Trail`."""


@also_compiled
def empty_cache(rows: int, ends: int) -> DescriptorCache:
    slots, trail = np.full((2, rows), NONE, np.int32), np.empty(_TRAIL_SHAPE, np.float32)
    return DescriptorCache(slots, np.empty(ends, END), np.zeros(1, np.int64), trail)


@helper
def slot_of(
    boxes: Records, tracklets: Tracklets, node: int, end: int, scene: Scene, cache: DescriptorCache
) -> int:
    """Where this end of a tracklet is described. If it is not yet, it is now."""
    rows = end_rows(tracklets, node, end == TAIL)
    slot = cache.slots[end, rows[0]]
    if slot == NONE:
        slot = cache.slots[end, rows[0]] = cache.used[0]
        cache.used[0] += 1
    elif cache.ends[slot].rows == len(rows):
        return int(slot)
    room = cache.trail
    trail = Trail(room[0], room[1], room[2], room[3], room[4], room[5], room[6])
    describe_end(boxes, rows, 1 if end == TAIL else -1, scene, trail, cache.ends[slot])
    return int(slot)
