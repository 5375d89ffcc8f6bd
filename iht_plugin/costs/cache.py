"""Link costs kept from one sweep to the next, for the links whose ends have not changed."""

import numpy as np

from ..compiled import Records, helper, in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Pairs, Tracklets, depth_class
from . import MotionCost


class CostCache:
    """The costs of the last batch, in a hash table."""

    def __init__(self) -> None:
        self.keys: Ints = np.full(1, -1)
        self.costs: Floats = np.zeros(1)

    def ask(self, cost: MotionCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        """The cost of each pair. Only those that were not in the last batch are worked out."""
        keys, costs = np.empty_like(pairs.source), np.empty(len(pairs.source))
        _look_up(self.keys, self.costs, tracklets, pairs, keys, costs)
        new = np.flatnonzero(np.isnan(costs))
        if len(new):
            costs[new] = cost(boxes, tracklets, pairs.take(new))
        self.keys, self.costs = _hash_table(keys, costs)
        return costs

    def renumber(self, dropped: int) -> None:
        """Follow the rows, when so many earlier ones have gone."""
        keys = self.keys - (dropped << 35 | dropped << 4)
        self.keys, self.costs = _hash_table(keys[keys >= 0], self.costs[keys >= 0])


@helper
def _key(tracklets: Tracklets, u: int, v: int) -> int:
    """The row and the depth of both ends, packed into one number."""
    tail = tracklets.last[u] << 4 | depth_class(tracklets, u)
    return int(tail << 31 | tracklets.first[v] << 4 | depth_class(tracklets, v))


@helper
def _slot(table: Ints, key: int) -> int:
    """Where a key is, or would go, in a table whose length is a power of two."""
    slot = (key ^ key >> 31) * 0x9E3779B97F4A7C1 >> 24 & len(table) - 1
    while table[slot] != key and table[slot] != -1:
        slot = slot + 1 & len(table) - 1
    return slot


def _hash_table(keys: Ints, costs: Floats) -> tuple[Ints, Floats]:
    size = 1 << (2 * len(keys)).bit_length()
    table, values = np.full(size, -1), np.empty(size)
    _store(table, values, keys, costs)
    return table, values


@in_place
def _store(table: Ints, values: Floats, keys: Ints, costs: Floats) -> None:
    for index, key in enumerate(keys):
        slot = _slot(table, key)
        table[slot], values[slot] = key, costs[index]


@in_place
def _look_up(
    table: Ints, values: Floats, tracklets: Tracklets, pairs: Pairs, keys: Ints, costs: Floats
) -> None:
    """Write each pair's key, and its cost or NaN."""
    for index in range(len(keys)):
        keys[index] = _key(tracklets, pairs.source[index], pairs.target[index])
        slot = _slot(table, keys[index])
        costs[index] = values[slot] if table[slot] == keys[index] else np.nan
