"""The paper's Algorithm 1: sweep over the key-nodes, relax the criteria, turn round."""

from collections.abc import Callable, Iterable

import numpy as np

from ..appearance.evidence import pair_mismatches
from ..appearance.pooling import Looks, pool_tracklets
from ..appearance.scales import prior_scales
from ..clip.boxes import frame_offsets
from ..clip.prepare import Clip
from ..costs import LinkCost
from ..costs.printed import PrintedCost
from ..costs.remembered import Remembered
from ..settings import Settings
from .candidates import nearest_pairs
from .graph import Graph, Prices, build_graph
from .relaxation import Criteria, relaxation
from .shares import share_out
from .sure_links import link_sure
from .sweep import record_merges, schedule, sweep
from .tracklets import Links, Pairs, Tracklets, follow, no_links, sums

_HOPELESS = 7.0  # minus the log-odds from which a link is no edge


def associate(
    clip: Clip, cost: LinkCost, settings: Settings, on_sweep: Callable[[], object]
) -> Links:
    """Link the detections of a whole clip."""
    association = Association(clip, cost, settings, no_links(len(clip.boxes)))
    if settings.cost != "printed" and not clip.are_points:
        link_sure(clip.boxes, frame_offsets(clip.boxes), association.links.successor)
    association.iterate(relaxation(settings), on_sweep)
    return association.links


class Association:
    """Detections, the links decided so far, and the means to price further ones."""

    def __init__(self, clip: Clip, cost: LinkCost, settings: Settings, links: Links) -> None:
        self.clip, self.cost, self.settings, self.links = clip, cost, settings, links
        self.scales = prior_scales(clip.cues, settings)
        self._remembered = Remembered(cost)

    def iterate(self, relaxing: Iterable[Criteria], on_sweep: Callable[[], object]) -> None:
        """Algorithm 1."""
        is_forward = True
        for criteria in relaxing:
            tracklets = follow(self.links.successor)
            looks = pool_tracklets(self.clip.boxes, self.clip.cues, self.scales, tracklets)
            graph = self._graph(tracklets, looks, criteria)
            view, reverse = (graph.forward, graph.backward)[:: 1 if is_forward else -1]
            sweep(graph, view, reverse, looks, schedule(graph, view), criteria)
            record_merges(graph, tracklets, self.links)
            is_forward = not is_forward
            on_sweep()

    def _graph(self, tracklets: Tracklets, looks: Looks, criteria: Criteria) -> Graph:
        boxes, nodes = self.clip.boxes, len(tracklets.first)
        takes_part = sums(tracklets, boxes["confident"]) >= criteria.confident_only
        pairs = nearest_pairs(boxes, tracklets, takes_part, takes_part, criteria.max_gap)
        costs = self._remembered(boxes, tracklets, pairs)
        if isinstance(self.cost, PrintedCost):
            printed = self.settings.printed
            unseen = printed.unknown_cost * (len(self.scales.is_label) + 1)
            inner = self.cost.inner(boxes, tracklets)
            prices = Prices(
                costs, np.zeros((2, nodes)), inner, unseen, printed.stop_cost + unseen, False
            )
        else:
            costs = costs + pair_mismatches(looks, pairs)
            edges = np.flatnonzero(costs < _HOPELESS)
            pairs = Pairs(pairs.source[edges], pairs.target[edges])
            prices = share_out(pairs, costs[edges], nodes)
        return build_graph(boxes, tracklets, pairs, prices)
