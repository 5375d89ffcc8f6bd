"""The path search against trying every path."""

import numba
import numpy as np
import pytest

from iht_plugin import Feature, load_settings
from iht_plugin.appearance.model import prior_scales
from iht_plugin.appearance.pooling import pool_tracklets
from iht_plugin.appearance.similarity import dissimilarity, mismatch
from iht_plugin.clip.boxes import make_boxes
from iht_plugin.clip.features import make_cues
from iht_plugin.engine.search import best_way, make_search, suppose
from iht_plugin.graph.graph import Prices, build_graph
from iht_plugin.graph.tracklets import NONE, Pairs, follow

NODES = 10


@numba.njit
def shortest(graph, view, looks, search, key, window_end):
    hypothesis = suppose(graph, view, looks, search, key, window_end, (key, view.end), True)
    return best_way(graph, view, search, hypothesis, key)


@numba.njit
def looks_cost(looks, key, node, end):
    return (dissimilarity(looks, key, node, end), mismatch(looks, key, node, end))


def random_graph(rng, are_shares):
    frames = np.sort(rng.integers(0, 7, NODES))
    boxes = make_boxes(frames, np.zeros((NODES, 2)), 1.0, 1.0)
    boxes["step"] = 1
    tracklets = follow(np.full(NODES, NONE))
    edges = (frames[:, None] < frames) & (rng.random((NODES, NODES)) < 0.6)
    pairs = Pairs(*map(np.ascontiguousarray, np.nonzero(edges)))
    per_frame = (0.0, 0.0, 0.0) if are_shares else (0.5, 1.0, 4.0)
    edge, stop = 3 * rng.random(edges.sum()), 6 * rng.random((2, NODES))
    prices = Prices(edge, stop, rng.random(NODES), *per_frame, are_shares)
    feature = Feature.of("histogram", rng.random((NODES, 2)), rng.random(NODES) < 0.7)
    overrides = {"printed.min_support": 0, "printed.full_support": 1}
    settings = load_settings("default" if are_shares else "paper", overrides)
    cues = make_cues([feature], np.arange(NODES), not are_shares)
    looks = pool_tracklets(boxes, cues, prior_scales(cues, settings), tracklets)
    return build_graph(boxes, tracklets, pairs, prices), looks


def every_cost(graph, view, looks, key, node, window_end):
    """The cost of every path on from `node`, each with the first node that it enters."""
    prices, left = graph.prices, window_end - view.leave[node]
    ways = [(prices.stop[view.end, node] if prices.are_shares else prices.stopped * left, NONE)]
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        following = view.neighbour[edge]
        cost = prices.edge[view.pair[edge]]
        cost += prices.unseen * (view.enter[following] - view.leave[node] - 1)
        if view.enter[following] > window_end:
            ways += [(cost, following)] if prices.are_shares else []
            continue
        rests = [rest for rest, _ in every_cost(graph, view, looks, key, following, window_end)]
        if prices.are_shares:
            own = looks_cost(looks, key, following, view.end)[1]
            onward = view.pair[view.offsets[following] : view.offsets[following + 1]]
            cheapest = min([prices.stop[view.end, following], *prices.edge[onward]])
            for rest in np.array(rests) - cheapest:
                both = min(own, rest) if own < 0 and rest < 0 else own + rest
                ways.append((cost + both - own * (node == key), following))
        else:
            own = prices.inner[following] + looks_cost(looks, key, following, view.end)[0]
            ways += [(cost + own + rest, following) for rest in rests]
    return ways


@pytest.mark.parametrize("are_shares", [False, True])
def test_shortest_path_agrees_with_brute_force(are_shares):
    rng = np.random.default_rng(0)
    for _ in range(30):
        graph, looks = random_graph(rng, are_shares)
        search = make_search(NODES)
        for view in (graph.forward, graph.backward):
            for key in range(NODES):
                window_end = view.leave[key] + rng.integers(1, 7) + 0.5
                following, cost = shortest(graph, view, looks, search, key, window_end)
                least, expected = min(every_cost(graph, view, looks, key, key, window_end))
                assert (following, cost) == (expected, pytest.approx(least, abs=1e-5))
