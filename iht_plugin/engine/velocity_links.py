"""A first pass for small fast things, whose boxes never overlap from one frame to the next.

Four boxes of one size at even steps along a line are no accident, unless there is a choice of them.
Where no other box of that size is near, three are enough.
"""

import numpy as np

from ..clip.boxes import extent, frame_offsets, rows_near
from ..clip.iou_links import NEXT_FRAME
from ..compiled import Records, helper, in_place
from ..data.arrays import Flags, Ints
from ..graph.tracklets import NONE, Links, predecessors

_SLOWEST, _FASTEST = 0.4, 8.0  # sizes a frame. Anything slower has IoU matches.
_RESIZE = 1.45  # the most that a side may grow or shrink by, between frames
_BEND, _BEND_PER_STEP = 0.35, 0.12  # how far the next box may be off, in sizes and in steps
_FLYING, _STRICTER = 1.5, 0.4  # for three boxes: sizes a frame, and the part of that leeway
_MOST_NEIGHBOURS = 24  # among more unlinked boxes, some line up by chance
VELOCITY_MARGIN = 6.0  # log-odds: sure, but open to a feature that says otherwise

LINE = np.dtype([("before", "i8"), ("after", "i8"), ("is_enough", "?")], align=True)
"""The rows that are in line with a box, or NONE, and whether these three are enough."""


def link_by_velocity(boxes: Records, links: Links) -> None:
    """Link the boxes that have no IoU match and lie on such a line."""
    is_free = (links.successor == NONE) & (predecessors(links.successor) == NONE)
    link_lines(boxes, frame_offsets(boxes), is_free, np.empty(len(boxes), LINE), links)


@in_place
def link_lines(boxes: Records, offsets: Ints, is_free: Flags, lines: Records, links: Links) -> None:
    for line in lines:
        line.before, line.after, line.is_enough = NONE, NONE, False
    for index in range(1, len(offsets) - 2):
        earlier, own, later = offsets[index - 1], offsets[index], offsets[index + 1]
        is_even = boxes[later].time - boxes[earlier].time < (NEXT_FRAME + 1) * boxes[own].step
        if is_even and boxes[later].shot == boxes[earlier].shot:
            for row in range(own, later):
                if is_free[row]:
                    found = _only_line(boxes, is_free, earlier, row, later)
                    lines[row].before, lines[row].after, lines[row].is_enough = found
    for row, line in enumerate(lines):
        if line.after != NONE and lines[line.after].before == row:
            links.successor[row], links.margin[row] = line.after, VELOCITY_MARGIN
            is_free[line.after] = False
    # From here on, free means without a predecessor.
    for row, line in enumerate(lines):
        for first, second in ((line.before, row), (row, line.after)):
            if line.is_enough and links.successor[first] == NONE and is_free[second]:
                links.successor[first], links.margin[first] = second, VELOCITY_MARGIN
                is_free[second] = False


@helper
def _only_line(
    boxes: Records, is_free: Flags, earlier: int, row: int, later: int
) -> tuple[int, int, bool]:
    """The `LINE` through this box, if there is just one."""
    b, size, found, neighbours = boxes[row], extent(boxes[row]), (NONE, NONE), 0
    is_plain = False
    low, high = rows_near(boxes, earlier, b.x, 2 * _FASTEST * size)
    for first in range(low, high):
        dx, dy = b.x - boxes[first].x, b.y - boxes[first].y
        step = np.sqrt(dx * dx + dy * dy)
        if not (is_free[first] and step < _FASTEST * size and _is_alike(boxes, first, row)):
            continue
        neighbours, slack = neighbours + 1, _BEND * size + _BEND_PER_STEP * step
        if neighbours > _MOST_NEIGHBOURS:
            return NONE, NONE, False
        start, stop = rows_near(boxes, later, b.x + dx, 2 * slack)
        for last in range(start, stop):
            miss = (boxes[last].x - b.x - dx) ** 2 + (boxes[last].y - b.y - dy) ** 2
            if miss < slack * slack and is_free[last] and _is_alike(boxes, last, row):
                if found[0] != NONE or step < _SLOWEST * size:
                    return NONE, NONE, False
                found = first, last
                is_plain = step > _FLYING * size and miss < (_STRICTER * slack) ** 2
    return found[0], found[1], is_plain and neighbours == 1


@helper
def _is_alike(boxes: Records, first: int, second: int) -> bool:
    a, b = boxes[first], boxes[second]
    is_as_wide = max(a.width, b.width) < _RESIZE * min(a.width, b.width)
    return bool(is_as_wide and max(a.height, b.height) < _RESIZE * min(a.height, b.height))
