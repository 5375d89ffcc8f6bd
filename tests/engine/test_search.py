"""The path search against trying every path."""

import numba
import numpy as np
import pytest

from iht_plugin import Feature, load_settings
from iht_plugin.appearance.model import prior_model
from iht_plugin.appearance.pooling import pool_tracklets
from iht_plugin.appearance.similarity import mismatch
from iht_plugin.clip.boxes import make_boxes
from iht_plugin.clip.features import stack_features
from iht_plugin.engine.search import best_step, suppose
from iht_plugin.graph.graph import (
    Hypothesis,
    NoPaperTerms,
    PaperTerms,
    PathCosts,
    build_graph,
    make_search,
    next_serial,
)
from iht_plugin.graph.tracklets import NONE, Pairs, follow
from iht_plugin.rules import choose_rules
from iht_plugin.rules.paper import dissimilarity

NODES = 10


@numba.njit
def shortest(graph, view, appearance, search, key, window_end):
    hypothesis = Hypothesis(view, search, key, window_end, next_serial(search), (key, view.end))
    suppose(graph, appearance, hypothesis, True)
    return best_step(graph, hypothesis, key)


@numba.njit
def appearance_costs(terms, appearance, key, node, end):
    return (dissimilarity(terms, appearance, key, node, end), mismatch(appearance, key, node, end))


def random_graph(rng, is_log_odds):
    frames = np.sort(rng.integers(0, 7, NODES))
    boxes = make_boxes(frames, np.zeros((NODES, 2)), 1.0, 1.0)
    boxes["step"] = 1
    tracklets = follow(np.full(NODES, NONE))
    edges = (frames[:, None] < frames) & (rng.random((NODES, NODES)) < 0.6)
    pairs = Pairs(*map(np.ascontiguousarray, np.nonzero(edges)))
    terms = NoPaperTerms() if is_log_odds else PaperTerms(10.0, 5.0, 0.0, 1.0, 0.5, 1.0, 4.0)
    edge, stop = 3 * rng.random(edges.sum()), 6 * rng.random((2, NODES))
    costs = PathCosts(edge, stop, rng.random(NODES), terms)
    feature = Feature.of("histogram", rng.random((NODES, 2)), rng.random(NODES) < 0.7)
    overrides = {"printed.min_support": 0, "printed.full_support": 1}
    settings = load_settings("default" if is_log_odds else "paper", overrides)
    rules = choose_rules(settings)
    features = stack_features([feature], np.arange(NODES), rules.compares_by_hellinger)
    appearance = pool_tracklets(
        boxes, features, prior_model(features, 1.35, rules.pooling), tracklets
    )
    return build_graph(boxes, tracklets, pairs, costs), appearance


def every_cost(graph, view, appearance, key, node, window_end):
    """The cost of every path on from `node`, each with the first node that it enters."""
    costs, left = graph.costs, window_end - view.leave[node]
    is_log_odds = isinstance(costs.paper, NoPaperTerms)
    ways = [(costs.stop[view.end, node] if is_log_odds else costs.paper.stopped * left, NONE)]
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        following = view.neighbour[edge]
        cost = costs.edge[view.pair[edge]]
        cost += costs.paper.missed * (view.enter[following] - view.leave[node] - 1)
        if view.enter[following] > window_end:
            ways += [(cost, following)] if is_log_odds else []
            continue
        rests = [
            rest for rest, _ in every_cost(graph, view, appearance, key, following, window_end)
        ]
        if is_log_odds:
            own = appearance_costs(costs.paper, appearance, key, following, view.end)[1]
            onward = view.pair[view.offsets[following] : view.offsets[following + 1]]
            cheapest = min([costs.stop[view.end, following], *costs.edge[onward]])
            for rest in np.array(rests) - cheapest:
                both = min(own, rest) if own < 0 and rest < 0 else own + rest
                ways.append((cost + both - own * (node == key), following))
        else:
            own = (
                costs.inner[following]
                + appearance_costs(costs.paper, appearance, key, following, view.end)[0]
            )
            ways += [(cost + own + rest, following) for rest in rests]
    return ways


@pytest.mark.parametrize("is_log_odds", [False, True])
def test_shortest_path_agrees_with_brute_force(is_log_odds):
    rng = np.random.default_rng(0)
    for _ in range(30):
        graph, appearance = random_graph(rng, is_log_odds)
        search = make_search(NODES)
        for view in (graph.forward, graph.backward):
            for key in range(NODES):
                window_end = view.leave[key] + rng.integers(1, 7) + 0.5
                following, cost = shortest(graph, view, appearance, search, key, window_end)
                least, expected = min(every_cost(graph, view, appearance, key, key, window_end))
                assert (following, cost) == (expected, pytest.approx(least, abs=1e-5))
