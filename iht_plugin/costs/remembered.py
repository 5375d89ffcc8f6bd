"""Prices kept from one sweep to the next, for the links whose ends have not changed."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiled import Records, kernel
from ..engine.tracklets import Pairs, Tracklets, depth_class
from . import LinkCost


class Remembered:
    """A link cost that asks `cost` only about pairs that were not in its last batch."""

    def __init__(self, cost: LinkCost) -> None:
        self._cost = cost
        self.forget()

    def forget(self) -> None:
        """Start afresh, as is needed once a tracklet has been cut or the rows renumbered."""
        self._keys: Ints = np.full(1, -1)
        self._costs: Floats = np.zeros(1)

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        keys = _pair_keys(tracklets, pairs)
        costs = _look_up(self._keys, self._costs, keys)
        new = np.flatnonzero(np.isnan(costs))
        costs[new] = self._cost(boxes, tracklets, Pairs(pairs.source[new], pairs.target[new]))
        self._keys, self._costs = _hash_table(keys, costs)
        return costs


@kernel
def _pair_keys(tracklets: Tracklets, pairs: Pairs) -> Ints:
    """The row and the depth of both ends, packed into one number."""
    keys = np.empty(len(pairs.source), np.int64)
    for index in range(len(keys)):
        u, v = pairs.source[index], pairs.target[index]
        tail = tracklets.last[u] << 4 | depth_class(tracklets, u)
        keys[index] = tail << 31 | tracklets.first[v] << 4 | depth_class(tracklets, v)
    return keys


@kernel
def _slot(table: Ints, key: int) -> int:
    """Where a key is, or would go, in a table whose length is a power of two."""
    slot = (key ^ key >> 31) * 0x9E3779B97F4A7C1 >> 24 & len(table) - 1
    while table[slot] != key and table[slot] != -1:
        slot = slot + 1 & len(table) - 1
    return slot


@kernel
def _hash_table(keys: Ints, costs: Floats) -> tuple[Ints, Floats]:
    size = 1
    while size <= 2 * len(keys):
        size *= 2
    table, values = np.full(size, -1), np.empty(size)
    for index, key in enumerate(keys):
        slot = _slot(table, key)
        table[slot], values[slot] = key, costs[index]
    return table, values


@kernel
def _look_up(table: Ints, values: Floats, keys: Ints) -> Floats:
    costs = np.empty(len(keys))
    for index, key in enumerate(keys):
        slot = _slot(table, key)
        costs[index] = values[slot] if table[slot] == key else np.nan
    return costs
