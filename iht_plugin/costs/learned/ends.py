"""What the network is told about one end of a tracklet."""

import numpy as np

from ...arrays import Floats, Ints
from ...clip.boxes import camera_move, extent, own_shift, rows_near, shared_area
from ...compiled import Record, Records, helper
from .scene import Scene
from .walker import WALKER, follow_walker

# Straight lines are fitted that forget after these seconds. The first three have the camera's
# motion taken out. The others keep it in, since a camera guessed from boxes can be wrong.
MEMORIES = np.array([0.08, 0.3, 1.2, 0.15, 0.8])
STEADIED = 3
LINES = len(MEMORIES)

END = np.dtype(
    [
        # Per line: where it passes the end, from the last centre, and its velocity outwards.
        *((name, "f4", LINES) for name in ("x", "y", "vx", "vy")),
        *((name, "f4") for name in ("width", "height", "usual_width", "usual_height")),
        ("walker", WALKER),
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


@helper
def describe_end(
    boxes: Records, rows: Ints, outwards: int, scene: Scene, sums: Floats, end: Record
) -> None:
    """Fill in `end` from `rows`, which run inwards. `sums` is room for (9, LINES) numbers."""
    last = boxes[rows[0]]
    follow_walker(boxes, rows, end.walker)
    _sum_up(boxes, rows, sums, end)
    for line in range(LINES):
        total, time, square = sums[0, line], sums[1, line], sums[2, line]
        square += 0.05 * last.step**2  # draws the velocity of a single box to 0
        scale = 1 / (total * square - time * time)
        end.vx[line] = (time * sums[3, line] - total * sums[4, line]) * scale
        end.vy[line] = (time * sums[5, line] - total * sums[6, line]) * scale
        end.x[line] = (sums[3, line] + end.vx[line] * time) / total
        end.y[line] = (sums[5, line] + end.vy[line] * time) / total
    end.width, end.height = sums[7, 3] / sums[0, 3], sums[8, 3] / sums[0, 3]
    end.usual_width, end.usual_height = sums[7, 2] / sums[0, 2], sums[8, 2] / sums[0, 2]
    lag = sums[1, 2] / sums[0, 2] - sums[1, 3] / sums[0, 3]
    end.growth = (end.height / end.usual_height - 1) / (lag + 0.1)
    end.seconds, end.rows = abs(boxes[rows[-1]].time - last.time), len(rows)

    end.hidden, end.touched = surroundings(boxes, rows[0], last, last.x, last.y, rows[0])
    witness = rows[0] - last.rank + (last.crowd if outwards > 0 else -1)
    end.beyond = 0
    if 0 <= witness < len(boxes) and abs(boxes[witness].time - last.time) < 1.5 * last.step:
        dx, dy = camera_move(last, boxes[witness])
        x, y = last.x + dx + end.vx[1] * last.step, last.y + dy + end.vy[1] * last.step
        end.beyond = surroundings(boxes, witness, last, x, y, -1)[1]
    across = min(last.x - scene.left, scene.right - last.x) / last.width
    down = min(last.y - scene.top, scene.bottom - last.y) / last.height
    end.border = min(max(min(across, down + 0.25) - 0.5, 0.0), 4.0)


@helper
def _sum_up(boxes: Records, rows: Ints, sums: Floats, end: Record) -> None:
    """The weighted sums of 1, t, t², x, tx, y, ty, width and height, for each line."""
    last = before = boxes[rows[0]]
    sums[:] = 0
    own_x = own_y = step_x = step_y = raw_x = raw_y = wobble = raw_wobble = score = 0.0
    for index in range(len(rows)):
        box = boxes[rows[index]]
        dx, dy = own_shift(before, box)
        own_x, own_y = own_x + dx, own_y + dy
        if 2 <= index < 10:
            wobble += abs(dx - step_x) + abs(dy - step_y)
            raw_wobble += abs(box.x - before.x - raw_x) + abs(box.y - before.y - raw_y)
        step_x, step_y, raw_x, raw_y = dx, dy, box.x - before.x, box.y - before.y
        age, zoomed = abs(box.time - last.time), 1 + min(max(last.zoom - box.zoom, -0.5), 1.0)
        for line in range(LINES):
            weight = 1 / (1 + (age / max(MEMORIES[line], last.step)) ** 2) ** 2
            x, y = (own_x, own_y) if line < STEADIED else (box.x - last.x, box.y - last.y)
            aged = weight * age
            sums[0, line] += weight
            sums[1, line] += aged
            sums[2, line] += aged * age
            sums[3, line] += weight * x
            sums[4, line] += aged * x
            sums[5, line] += weight * y
            sums[6, line] += aged * y
            sums[7, line] += weight * box.width * zoomed
            sums[8, line] += weight * box.height * zoomed
        score, before = score + box.score, box
    bends = max(min(len(rows), 10) - 2, 1) * extent(last)
    end.wobble, end.raw_wobble = wobble / bends, raw_wobble / bends
    end.usual_score = score / len(rows)


@helper
def surroundings(
    boxes: Records, witness: int, like: Record, x: float, y: float, own_row: int
) -> tuple[float, float]:
    """For a box `like` this at (x, y) in the frame of `witness`: how hidden, and how overlapped."""
    hidden, touched, area = 0.0, 0.0, like.width * like.height
    low, high = rows_near(boxes, witness, x, like.width)
    for row in range(low, high):
        other = boxes[row]
        shared = shared_area(like, other, other.x - x, other.y - y) * (row != own_row)
        if shared > 0:
            touched = max(touched, shared / (area + other.width * other.height - shared))
            if other.y + other.height / 2 > y + like.height / 2:
                hidden = max(hidden, shared / area)
    return hidden, touched
