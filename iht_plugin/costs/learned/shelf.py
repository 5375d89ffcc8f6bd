"""Descriptions of ends, kept for as long as their tracklets do not grow much."""

from typing import NamedTuple

import numpy as np

from ...arrays import Ints
from ...compiled import Records, helper
from ...engine.tracklets import NONE, TAIL, Tracklets, end_rows
from .ends import END, Trail, describe_end
from .scene import Scene

MOST_ENDS = 1 << 17


class Shelf(NamedTuple):
    slots: Ints
    """(2, rows): where the head that begins, and the tail that ends, at each row is described."""
    ends: Records
    used: Ints
    """One number: how many slots."""

    def make_room(self, ends: int) -> None:
        if self.used[0] + ends > len(self.ends):
            self.slots[:], self.used[0] = NONE, 0


def empty_shelf(rows: int, ends: int) -> Shelf:
    return Shelf(np.full((2, rows), NONE, np.int32), np.empty(ends, END), np.zeros(1, np.int64))


@helper
def slot_of(
    boxes: Records,
    tracklets: Tracklets,
    node: int,
    end: int,
    scene: Scene,
    trail: Trail,
    shelf: Shelf,
) -> int:
    """Where this end of a tracklet is described. If it is not yet, it is now."""
    rows = end_rows(tracklets, node, end == TAIL)
    slot = shelf.slots[end, rows[0]]
    if slot == NONE:
        slot = shelf.slots[end, rows[0]] = shelf.used[0]
        shelf.used[0] += 1
    elif shelf.ends[slot].rows == len(rows):
        return int(slot)
    describe_end(boxes, rows, 1 if end == TAIL else -1, scene, trail, shelf.ends[slot])
    return int(slot)
