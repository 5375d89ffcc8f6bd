"""The paper's Algorithm 1: sweep over the key-nodes, relax the criteria, turn round."""

import logging
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, Protocol, Self

import numpy as np

from ..appearance.calibration import calibrate
from ..appearance.model import AppearanceModel, prior_model
from ..appearance.pooling import Appearance, pool_tracklets
from ..clip.boxes import frame_offsets
from ..clip.cuts import cuts_from_boxes
from ..clip.prepare import Clip
from ..costs import LinkCost
from ..costs.cache import CostCache
from ..costs.learned.scene import describe_scene
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, View, build_graph, record_merges
from ..graph.tracklets import NONE, Links, Pairs, Tracklets, follow, no_links
from ..rules import Rules
from ..rules.criteria import Criteria
from ..rules.relaxation import revision
from .candidates import nearest_pairs
from .duplicates import trim_duplicates
from .hypothesis import test_key_nodes
from .iou_links import link_by_iou
from .velocity_links import link_by_velocity

log = logging.getLogger(__name__)

_CALIBRATING_SWEEPS = (0, 2, 5)  # as the tracklets grow, they tell more of what a feature is worth

Schedule = Callable[[Graph, View], Ints]
"""The key-nodes in the order in which they are tested."""
PriorCost = Callable[[Tracklets, Pairs], Floats]
"""What a person or another tracker adds to the cost of each link."""


def longest_first(graph: Graph, view: View) -> Ints:
    """The nodes that have an edge, longest first: they know their appearance best."""
    keys = np.flatnonzero(view.offsets[1:] > view.offsets[:-1])
    return keys[np.argsort(-graph.length[keys], kind="stable")]


def recent_first(graph: Graph, view: View) -> Ints:
    """The same for a live graph, in which a node counts for less the longer ago it ended."""
    keys, leave = np.flatnonzero(view.offsets[1:] > view.offsets[:-1]), graph.forward.leave
    age = np.maximum(leave.max() - leave[keys], 1)
    return keys[np.argsort(-graph.length[keys] / age, kind="stable")]


def associate(
    state: "Association", relaxation: Iterable[Criteria], schedule: Schedule = longest_first
) -> "Sweep":
    """Algorithm 1, with one sweep for each of the criteria. Returns the last sweep."""
    for criteria in relaxation:
        sweep = state.build_sweep(criteria)
        graph = sweep.graph
        key_nodes = schedule(graph, graph.forward if state.is_forward else graph.backward)
        test_key_nodes(graph, state.is_forward, sweep.appearance, key_nodes, criteria)
        record_merges(graph.forward.ahead, graph.margin, sweep.tracklets, state.links)
        state.is_forward = not state.is_forward
        if state.observer:
            state.observer.saw_sweep(sweep)
    return sweep


def associate_and_repair(
    state: "Association", relaxation: Iterable[Criteria], schedule: Schedule = longest_first
) -> Tracklets:
    """Algorithm 1 on a whole clip, with what we add: calibration during it, and repairs after."""
    for sweeps_done, criteria in enumerate(relaxation):
        if sweeps_done in _CALIBRATING_SWEEPS:
            state.calibrate()
        associate(state, [criteria], schedule)
    boxes, links = state.clip.boxes, state.links
    if state.settings.trim_doubles and trim_duplicates(boxes, follow(links.successor), links):
        associate(state, revision(state.rules, criteria), schedule)
    return follow(state.links.successor)


def _first_links(clip: Clip, links: Links) -> None:
    """The links that need no sweep. Where all of them fail at once, there is a scene cut."""
    boxes, offsets = clip.boxes, frame_offsets(clip.boxes)
    link_by_iou(boxes, offsets, links)
    if not clip.knows_cuts and len(cuts := cuts_from_boxes(boxes, links.successor != NONE)):
        log.info(
            "Scene cuts found in the boxes: %d, the first before frame %d.", len(cuts), cuts[0]
        )
        boxes["shot"] = np.searchsorted(cuts, boxes["frame"], side="right")
        links.successor[boxes["shot"][links.successor] != boxes["shot"]] = NONE
    link_by_velocity(boxes, offsets, links)


class Sweep(NamedTuple):
    """One sweep's graph, and what it was built from."""

    tracklets: Tracklets
    appearance: Appearance
    candidates: Pairs
    motion: Floats
    """The link cost of each candidate."""
    edges: Ints
    """The candidates that became edges, in the order of `graph.costs.edge`."""
    graph: Graph


class Observer(Protocol):
    """Is shown each step once it is taken, and changes nothing."""

    def saw_sweep(self, sweep: Sweep) -> None: ...

    def saw_reidentification(self, nodes: Tracklets, appearance: Appearance, joined: Ints) -> None:
        """The `joined` nodes were given a successor for how they look."""

    def saw_links(self, step: Literal["overlap", "limit"], tails: Ints) -> None:
        """These rows were given a successor that no cost chose."""

    def saw_identities(self, margins: Floats, runs: Ints, features: list[str]) -> None:
        """For each row, how sure its identity is or NaN, and its run; and the features used."""


class Association:
    """Detections, the links decided so far, and the means to judge further ones."""

    def __init__(self, clip: Clip, links: Links, cost: LinkCost, rules: Rules) -> None:
        self.clip, self.links, self.rules, self.settings = clip, links, rules, rules.settings
        self.cost, self.cost_cache, self.prior_costs = cost, CostCache(), list[PriorCost]()
        self.model = self._prior_model()
        self.is_forward = True
        self.observer: Observer | None = None

    @classmethod
    def of_clip(cls, clip: Clip, rules: Rules) -> Self:
        """With no links yet but the IoU matches, which also show what kind of scene this is."""
        links = no_links(len(clip.boxes))
        if rules.matches_by_iou_first and not clip.are_points:
            _first_links(clip, links)
        scene = describe_scene(clip, follow(links.successor))
        step = float(clip.boxes["step"][-1])
        return cls(
            clip, links, rules.link_cost(scene, clip.are_points, step, len(clip.boxes)), rules
        )

    @property
    def has_features(self) -> bool:
        return bool(self.clip.names) and self.settings.evidence_weight > 0

    def nodes(self) -> tuple[Tracklets, Appearance]:
        tracklets = follow(self.links.successor)
        return tracklets, self.pool(tracklets)

    def pool(self, tracklets: Tracklets) -> Appearance:
        return pool_tracklets(self.clip.boxes, self.clip.features, self.model, tracklets)

    def build_sweep(self, criteria: Criteria) -> Sweep:
        """The graph of the tracklets so far: find the candidate links, and cost them."""
        boxes, (tracklets, appearance) = self.clip.boxes, self.nodes()
        candidates = nearest_pairs(boxes, tracklets, criteria)
        costs = motion = self.cost_cache.ask(self.cost, boxes, tracklets, candidates)
        for prior_cost in self.prior_costs:
            costs = costs + prior_cost(tracklets, candidates)
        edges, path_costs = self.rules.path_costs(boxes, tracklets, appearance, candidates, costs)
        graph = build_graph(boxes, tracklets, candidates.take(edges), path_costs)
        return Sweep(tracklets, appearance, candidates, motion, edges, graph)

    def calibrate(self, forgiven_drift: float = 0.0) -> None:
        """Learn from the tracklets so far what each feature is worth."""
        if self.clip.names:
            self.model = self._prior_model()
        if self.has_features and self.settings.learn_weights:
            tracklets = follow(self.links.successor)
            boxes, features = self.clip.boxes, self.clip.features
            self.model = calibrate(boxes, features, tracklets, self.model, forgiven_drift)

    def _prior_model(self) -> AppearanceModel:
        return prior_model(self.clip.features, self.settings.evidence_weight, self.rules.pooling)
