"""The paper's Algorithm 1: sweep over the key-nodes, relax the criteria, turn round."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

import numpy as np

from ..appearance.calibration import calibrate
from ..appearance.model import prior_scales
from ..appearance.pooling import Looks, pool_tracklets
from ..appearance.similarity import pair_mismatches
from ..clip.boxes import frame_offsets
from ..clip.prepare import Clip
from ..compiled import Records
from ..costs import LinkCost
from ..costs.cache import Memory
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, Prices, View, build_graph
from ..graph.tracklets import Links, Pairs, Tracklets, follow, no_links, sums
from ..rules.log_odds import cost_for_clip, share_out
from ..rules.paper import PrintedCost
from ..rules.relaxation import Criteria, revision
from ..settings import Settings
from .candidates import nearest_pairs
from .hypothesis import longest_first, record_merges, sweep
from .iou_links import link_sure
from .repair import cut_contradictions, rejoin, trim_doubles

Schedule = Callable[[Graph, View], Ints]


class Witness(Protocol):
    """Is shown each step once it is taken, and changes nothing."""

    def saw_sweep(self, priced: "Priced") -> None: ...

    def saw_rejoining(self, tracklets: Tracklets, looks: Looks) -> None: ...


def begin(
    clip: Clip,
    settings: Settings,
    make_cost: Callable[[Clip, Tracklets, Settings], LinkCost] = cost_for_clip,
) -> "Association":
    """The association of a whole clip, with no links yet but those beyond doubt."""
    links = no_links(len(clip.boxes))
    if settings.cost != "printed" and not clip.are_points:
        link_sure(clip.boxes, frame_offsets(clip.boxes), links)
    return Association(clip, links, make_cost(clip, follow(links.successor), settings), settings)


def associate(
    association: "Association", sweeps: Iterable[Criteria], schedule: Schedule = longest_first
) -> Tracklets:
    """Algorithm 1, with `sweeps` from `relaxation`. Then what features can still mend."""
    for sweeps_done, criteria in enumerate(sweeps):
        if sweeps_done in (0, 2, 5):  # as the tracklets grow, they tell more
            association.learn_weights()
        association.sweep(criteria, schedule)
    if association.undo_mistakes(association.links.successor):
        association.revise(criteria, schedule)
    association.rejoin()
    return follow(association.links.successor)


class Association:
    """Detections, the links decided so far, and the means to judge further ones."""

    def __init__(self, clip: Clip, links: Links, cost: LinkCost, settings: Settings) -> None:
        self.clip, self.links, self.settings = clip, links, settings
        self.pricing = Pricing(cost, settings)
        self.scales = prior_scales(clip.cues, settings)
        self.is_forward = True
        self.witness: Witness | None = None

    def sweep(self, criteria: Criteria, schedule: Schedule) -> "Priced":
        """Test every key-node's hypothesis once, merge the paths that pass, and turn round."""
        tracklets, looks = self.nodes()
        priced = self.pricing.price(self.clip.boxes, tracklets, looks, criteria)
        graph = priced.graph
        view, reverse = (graph.forward, graph.backward)[:: 1 if self.is_forward else -1]
        sweep(graph, view, reverse, looks, schedule(graph, view), criteria)
        record_merges(graph.forward.ahead, graph.margin, tracklets, self.links)
        self.is_forward = not self.is_forward
        if self.witness:
            self.witness.saw_sweep(priced)
        return priced

    def revise(self, like: Criteria, schedule: Schedule = longest_first) -> None:
        """A few more sweeps, for links that were undone."""
        for criteria in revision(self.settings, like):
            self.sweep(criteria, schedule)

    def learn_weights(self) -> None:
        boxes, cues = self.clip.boxes, self.clip.cues
        if self.clip.names:
            self.scales = prior_scales(cues, self.settings)
        if self.has_looks and self.settings.learn_weights:
            self.scales = calibrate(boxes, cues, follow(self.links.successor), self.scales)

    def undo_mistakes(self, likely: Ints, since: float = -np.inf, until: float = np.inf) -> bool:
        """Trim doubles, and cut where the evidence disagrees. Returns whether anything changed.

        `likely` is each row's likeliest successor, so that an open link is not taken for an end.
        """
        boxes, cues, links, changes = self.clip.boxes, self.clip.cues, self.links, 0
        if self.settings.trim_doubles:
            changes += trim_doubles(boxes, follow(likely), links, since, until)
        if self.has_looks and self.settings.cut:
            changes += cut_contradictions(
                boxes, cues, self.scales, follow(links.successor), links, since
            )
        return changes > 0

    def rejoin(self, until: float = np.inf) -> None:
        """Rejoin the tracks that began by this time."""
        # A joined track knows its looks better, and may then be recognised once more.
        for _ in range(3 if self.has_looks and self.settings.rejoin else 0):
            boxes, (tracklets, looks) = self.clip.boxes, self.nodes()
            span = boxes["time"][tracklets.last] - boxes["time"][tracklets.first]
            is_worthy = (span >= self.settings.min_track_seconds) & (
                sums(tracklets, boxes["confident"]) > 0
            )
            nodes = np.flatnonzero(
                looks.is_seen & is_worthy & (boxes["time"][tracklets.first] <= until)
            )
            if not rejoin(boxes, tracklets, looks, nodes, self.links):
                break
            if self.witness:
                self.witness.saw_rejoining(tracklets, looks)

    @property
    def has_looks(self) -> bool:
        return bool(self.clip.names) and self.settings.evidence_weight > 0

    def nodes(self) -> tuple[Tracklets, Looks]:
        tracklets = follow(self.links.successor)
        return tracklets, pool_tracklets(self.clip.boxes, self.clip.cues, self.scales, tracklets)


# From tracklets to a priced graph: find the candidate links, and ask the link cost about them.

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
