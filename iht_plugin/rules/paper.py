"""The paper's link cost: the miss of a straight-line prediction, dearer across a gap."""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import own_shift
from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats
from ..graph.tracklets import Pairs, Tracklets, end_rows, members

_UNITS_PER_HEIGHT = 100  # about a pixel of the paper's pedestrians


class PrintedCost(NamedTuple):
    miss_penalty: float
    velocity_boxes: int

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        return _link_costs(self, boxes, tracklets, pairs)

    def inner(self, boxes: Records, tracklets: Tracklets) -> Floats:
        """What each tracklet's own links cost, per frame that it covers."""
        return _inner_costs(self, boxes, tracklets)


@helper
def _weight(cost: PrintedCost, earlier: Record, tail: Record, head: Record) -> float:
    """The paper's w_uv, with the velocity taken from `earlier` to `tail`."""
    gap, span = head.time - tail.time, tail.time - earlier.time
    dx, dy = own_shift(tail, head)
    if span > 0:
        moved_x, moved_y = own_shift(earlier, tail)
        dx, dy = dx - moved_x * gap / span, dy - moved_y * gap / span
    distance = np.hypot(dx, dy) * _UNITS_PER_HEIGHT * 2 / (tail.height + head.height)
    return float((1 + cost.miss_penalty * max(gap / tail.step - 1, 0)) * distance)


@kernel
def _link_costs(cost: PrintedCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
    costs = np.empty(len(pairs.source))
    for index in range(len(costs)):
        rows = end_rows(tracklets, pairs.source[index], True)[: cost.velocity_boxes]
        head = boxes[tracklets.first[pairs.target[index]]]
        costs[index] = _weight(cost, boxes[rows[-1]], boxes[rows[0]], head)
    return costs


@kernel
def _inner_costs(cost: PrintedCost, boxes: Records, tracklets: Tracklets) -> Floats:
    costs = np.zeros(len(tracklets.first))
    for node in range(len(costs)):
        rows = members(tracklets, node)
        for index in range(1, len(rows)):
            earlier = boxes[rows[max(index - cost.velocity_boxes, 0)]]
            costs[node] += _weight(cost, earlier, boxes[rows[index - 1]], boxes[rows[index]])
        first, last = boxes[rows[0]], boxes[rows[-1]]
        costs[node] /= (last.time - first.time) / first.step + 1
    return costs
