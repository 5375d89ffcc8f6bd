"""From tracklets to a priced graph: find the candidate links, and ask the link cost about them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..appearance.evidence import pair_mismatches
from ..appearance.pooling import Looks
from ..arrays import Floats, Ints
from ..compiled import Records
from ..costs import LinkCost
from ..costs.memory import Memory
from ..costs.printed import PrintedCost
from ..settings import Settings
from .candidates import nearest_pairs
from .graph import Graph, Prices, build_graph
from .relaxation import Criteria
from .shares import share_out
from .tracklets import Pairs, Tracklets

_VETO = 6.0  # evidence against a link that no smoothness of motion outweighs
_HOPELESS = 4.0  # minus the log-odds from which a link is no edge


Advice = Callable[[Tracklets, Pairs], Floats]
"""What a person or another tracker adds to the cost of each pair."""


class Priced(NamedTuple):
    """One sweep's graph, and what it was built from."""

    tracklets: Tracklets
    looks: Looks
    candidates: Pairs
    motion: Floats
    """The link cost of each candidate."""
    edges: Ints
    """The candidates that became edges, in the order of `graph.prices.edge`."""
    graph: Graph


class Pricing:
    def __init__(self, cost: LinkCost, settings: Settings) -> None:
        self.cost, self.memory, self._settings = cost, Memory(), settings
        self.advice: list[Advice] = []

    def price(
        self, boxes: Records, tracklets: Tracklets, looks: Looks, criteria: Criteria
    ) -> Priced:
        candidates = nearest_pairs(boxes, tracklets, criteria)
        costs = motion = self.memory.ask(self.cost, boxes, tracklets, candidates)
        for advice in self.advice:
            costs = costs + advice(tracklets, candidates)
        if isinstance(self.cost, PrintedCost):
            edges, pairs = np.arange(len(costs)), candidates
            prices = self._as_printed(costs, self.cost.inner(boxes, tracklets), looks)
        else:
            if len(looks.scales.is_label):
                against = pair_mismatches(looks, candidates)
                costs = np.maximum(costs + against, np.where(against > _VETO, 0, -np.inf))
            edges = np.flatnonzero(costs < _HOPELESS)
            pairs = Pairs(candidates.source[edges], candidates.target[edges])
            prices = share_out(pairs, costs[edges], len(tracklets.first))
        graph = build_graph(boxes, tracklets, pairs, prices)
        return Priced(tracklets, looks, candidates, motion, edges, graph)

    def _as_printed(self, costs: Floats, inner: Floats, looks: Looks) -> Prices:
        """In a missed frame every feature is unknown, and so is the place."""
        printed = self._settings.printed
        unknown = printed.unknown_cost * len(looks.scales.is_label)
        unseen, stop = unknown + printed.unknown_cost, np.zeros((2, len(inner)))
        stopped = printed.stop_cost + unseen
        return Prices(costs, stop, inner, unknown, unseen, stopped, are_shares=False)
