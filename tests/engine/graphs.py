"""Graphs of a few nodes whose costs are given outright, so that no link cost has a say."""

import numpy as np

from iht_plugin import Feature, load_settings
from iht_plugin.appearance.model import prior_model
from iht_plugin.appearance.pooling import pool_tracklets
from iht_plugin.clip.boxes import make_boxes
from iht_plugin.clip.features import stack_features
from iht_plugin.engine import hypothesis
from iht_plugin.graph.graph import NoPaperTerms, PaperTerms, PathCosts, build_graph
from iht_plugin.graph.tracklets import NONE, Pairs, follow
from iht_plugin.rules import choose_rules
from iht_plugin.rules.criteria import Criteria

STOP_COST = 30.0
"""For a track to end. Under the paper's rules it is paid for each frame of the window left."""
BEGIN_COST = 60.0  # dearer, so that a link can be close to stopping on the way forward alone


def criteria(**changes):
    """Criteria that refuse only an exact tie, with a window of two frames, and then `changes`."""
    lenient = Criteria(margin=1e-9, max_gap=2.0, window_factor=2.0, max_window=2.0)
    return lenient._replace(**changes)


def merged(preset, frames, edges, criteria, key=0, numbers=None):
    """The links that are made when one key-node is tested forwards, under a preset's rules.

    Node v is one detection in `frames[v]`, and `edges` maps (u, v), sorted by u, to its cost.
    """
    nodes, rules = len(frames), choose_rules(load_settings(preset))
    boxes = make_boxes(np.array(frames), np.zeros((nodes, 2)), 1.0, 1.0)
    boxes["step"] = 1
    tracklets = follow(np.full(nodes, NONE))
    reads = [Feature.from_labels(numbers)] if numbers else []
    features = stack_features(reads, np.arange(nodes), rules.compares_by_hellinger)
    model = prior_model(features, 1.0, rules.pooling)
    appearance = pool_tracklets(boxes, features, model, tracklets)

    terms = (
        PaperTerms(feature_weight=10.0, stopped=STOP_COST) if preset == "paper" else NoPaperTerms()
    )
    alone = np.repeat([[BEGIN_COST], [STOP_COST]], nodes, axis=1)
    costs = PathCosts(np.array(list(edges.values()), float), alone, np.zeros(nodes), terms)
    graph = build_graph(boxes, tracklets, Pairs(*map(np.array, zip(*edges, strict=True))), costs)
    keys = np.array([key])
    hypothesis.test_key_nodes(graph, True, appearance, keys, criteria)
    return {(u, v) for u, v in enumerate(graph.forward.ahead.tolist()) if v != NONE}
