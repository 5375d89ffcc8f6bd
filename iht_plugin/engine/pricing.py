"""From tracklets to a priced graph: find the candidate links, and ask the link cost about them."""

import numpy as np

from ..appearance.evidence import pair_mismatches
from ..appearance.pooling import Looks
from ..arrays import Floats, Ints
from ..compiled import Records, kernel
from ..costs import LinkCost
from ..costs.printed import PrintedCost
from ..costs.remembered import Remembered
from ..settings import Settings
from .candidates import nearest_pairs
from .graph import Graph, Prices, build_graph
from .relaxation import Criteria
from .shares import share_out
from .tracklets import Pairs, Tracklets, members

_VETO = 6.0  # evidence against a link that no smoothness of motion outweighs
_HOPELESS = 4.0  # minus the log-odds from which a link is no edge


class Pricing:
    def __init__(self, cost: LinkCost, settings: Settings) -> None:
        self._cost, self._settings = cost, settings
        self._remembered = Remembered(cost)

    def forget(self) -> None:
        """Needed once a tracklet has been cut."""
        self._remembered.forget()

    def graph(
        self, boxes: Records, tracklets: Tracklets, looks: Looks, criteria: Criteria
    ) -> Graph:
        nodes = _taking_part(boxes, tracklets, criteria.confident_only)
        pairs = nearest_pairs(boxes, tracklets, nodes, criteria)
        costs = self._remembered(boxes, tracklets, pairs)
        if isinstance(self._cost, PrintedCost):
            prices = self._as_printed(costs, self._cost.inner(boxes, tracklets), looks)
            return build_graph(boxes, tracklets, pairs, prices)
        if len(looks.scales.is_label):
            against = pair_mismatches(looks, pairs)
            costs = np.maximum(costs + against, np.where(against > _VETO, 0, -np.inf))
        edges = np.flatnonzero(costs < _HOPELESS)
        pairs = Pairs(pairs.source[edges], pairs.target[edges])
        return build_graph(
            boxes, tracklets, pairs, share_out(pairs, costs[edges], len(tracklets.first))
        )

    def _as_printed(self, costs: Floats, inner: Floats, looks: Looks) -> Prices:
        """In a missed frame every feature is unknown, and so is the place."""
        printed = self._settings.printed
        unseen = printed.unknown_cost * (len(looks.scales.is_label) + 1)
        stop = np.zeros((2, len(inner)))
        return Prices(costs, stop, inner, unseen, printed.stop_cost + unseen, are_shares=False)


@kernel
def _taking_part(boxes: Records, tracklets: Tracklets, confident_only: bool) -> Ints:
    nodes, count = np.empty_like(tracklets.first), 0
    for node in range(len(nodes)):
        for row in members(tracklets, node):
            if boxes[row].confident or not (confident_only or boxes[row].spare):
                nodes[count], count = node, count + 1
                break
    return nodes[:count]
