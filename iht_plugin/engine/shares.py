"""From the odds of single links to prices that know of their rivals.

The odds are scaled until each tracklet has one successor or ends, and one predecessor or begins
(Sinkhorn). A price is minus the log of that share. None is below 0, so a path gains nothing
merely by having more links.
"""

import numpy as np

from ..arrays import Floats
from ..compiled import kernel
from .graph import Prices
from .tracklets import HEAD, TAIL, Pairs

_ROUNDS = 25
_SUREST = 14.0  # log-odds beyond this would only slow the scaling down


@kernel
def share_out(pairs: Pairs, costs: Floats, nodes: int) -> Prices:
    """Prices for links whose `costs` are minus their log-odds against no link."""
    odds = np.exp(np.minimum(-costs, _SUREST))
    alone = np.ones((2, nodes))  # the share of beginning, and of ending
    for index in range(len(odds)):
        alone[HEAD, pairs.target[index]] += odds[index]
    alone[HEAD] = 1 / np.sqrt(alone[HEAD])
    for _ in range(_ROUNDS):
        for end, own, other in (
            (TAIL, pairs.source, pairs.target),
            (HEAD, pairs.target, pairs.source),
        ):
            totals, others = alone[end], alone[1 - end]
            totals[:] = 1
            for index in range(len(odds)):
                totals[own[index]] += odds[index] * others[other[index]]
            for node in range(nodes):
                totals[node] = 1 / totals[node]
    stop = -np.log(alone)
    edge = np.maximum(costs, -_SUREST)
    for index in range(len(edge)):
        edge[index] += stop[TAIL, pairs.source[index]] + stop[HEAD, pairs.target[index]]
    return Prices(edge, stop, np.zeros(nodes), 0.0, 0.0, 0.0, True)
