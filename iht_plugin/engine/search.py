"""Shortest paths through a window, under the hypothesis that the target looks like the key-node."""

from typing import NamedTuple

import numpy as np

from ..appearance.pooling import Looks
from ..appearance.similarity import dissimilarity, mismatch
from ..compiled import helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, View, is_open
from ..graph.tracklets import NONE


class Search(NamedTuple):
    """Room for searching one graph, used again by every hypothesis."""

    to_go: Floats
    """The cost of the shortest path from entering a node to the window's end."""
    own: Floats
    """The node's own part of that."""
    idle: Floats
    """The part of it that is paid for the frames after the path has stopped."""
    visit: Ints
    """The serial number of the hypothesis that last reached each node. The last entry counts."""
    stack: Ints
    cursor: Ints


class Hypothesis(NamedTuple):
    """The paper's G_delta: the graph, cut to a window, and priced for the key-node's looks."""

    key: int
    window_end: float
    serial: int
    model: tuple[int, int]
    """The node, and the end of it, that the target is supposed to look like."""


@kernel
def make_search(nodes: int) -> Search:
    visit, stack = np.zeros(nodes + 1, np.int64), np.empty(nodes, np.int64)
    return Search(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes), visit, stack, stack.copy())


@helper
def suppose(
    graph: Graph,
    view: View,
    looks: Looks,
    search: Search,
    key: int,
    window_end: float,
    model: tuple[int, int],
    look_ahead: bool,
) -> Hypothesis:
    """Find the cost to go of every node that the key-node can reach, depth first."""
    search.visit[-1] += 1
    hypothesis = Hypothesis(key, window_end, search.visit[-1], model)
    if graph.prices.are_shares and not (look_ahead and looks.is_seen[key]):
        return hypothesis  # with no looks to compare, every cost to go is 0
    # A loop, since numba cannot load a recursive function from its cache.
    depth, search.stack[0], search.cursor[0] = 0, key, view.offsets[key]
    while depth >= 0:
        node, edge = search.stack[depth], search.cursor[depth]
        if edge == view.offsets[node + 1] or view.leave[node] >= window_end:
            if node != key:
                _settle(graph, view, looks, search, hypothesis, node)
            depth -= 1
            continue
        search.cursor[depth] += 1
        neighbour = view.neighbour[edge]
        is_new = search.visit[neighbour] != hypothesis.serial
        if is_new and view.enter[neighbour] <= window_end and is_open(view, node, neighbour):
            depth += 1
            search.stack[depth], search.cursor[depth] = neighbour, view.offsets[neighbour]
    return hypothesis


@helper
def _settle(
    graph: Graph, view: View, looks: Looks, search: Search, hypothesis: Hypothesis, node: int
) -> None:
    following, rest = NONE, 0.0
    if view.leave[node] < hypothesis.window_end:
        following, rest = best_way(graph, view, search, hypothesis, node)
        if graph.prices.are_shares:
            # Doubt about where a node leads is no reason to avoid it. Only a detour costs.
            blind = Hypothesis(NONE, np.inf, NONE, hypothesis.model)
            rest -= best_way(graph, view, search, blind, node)[1]
    model, end = hypothesis.model
    if graph.prices.are_shares:
        own = mismatch(looks, model, node, end)
    else:
        frames = min(view.leave[node], hypothesis.window_end) - view.enter[node] + 1
        own = frames * (graph.prices.inner[node] + dissimilarity(looks, model, node, end))
        search.idle[node] = rest if following == NONE else search.idle[following]
    # Mismatches add up. Matches do not, or a path would gain by being in many pieces.
    search.to_go[node] = max(own, 0.0) + max(rest, 0.0) + min(own, rest, 0.0)
    search.own[node], search.visit[node] = own, hypothesis.serial


@helper
def stop_cost(graph: Graph, view: View, hypothesis: Hypothesis, node: int) -> float:
    """The cost of ending the path at this node."""
    if not graph.prices.are_shares:
        return float(graph.prices.stopped * max(hypothesis.window_end - view.leave[node], 0.0))
    return float(graph.prices.stop[view.end, node]) if view.ahead[node] == NONE else np.inf


@helper
def way_cost(
    graph: Graph, view: View, search: Search, hypothesis: Hypothesis, node: int, edge: int
) -> float:
    """The cost of the shortest path that leaves a node by this edge."""
    neighbour, prices = view.neighbour[edge], graph.prices
    # The paper cuts off an edge that leaves the window. As a share, it is still a rival.
    is_cut_off = view.enter[neighbour] > hypothesis.window_end and not prices.are_shares
    if is_cut_off or not is_open(view, node, neighbour):
        return np.inf
    unseen = max(view.enter[neighbour] - view.leave[node] - 1, 0.0)
    cost = prices.edge[view.pair[edge]] + prices.unseen * unseen
    if search.visit[neighbour] == hypothesis.serial:
        cost += search.to_go[neighbour]
        if prices.are_shares and node == hypothesis.key:
            cost -= search.own[neighbour]  # the share holds it already
    return float(cost)


@helper
def best_way(
    graph: Graph, view: View, search: Search, hypothesis: Hypothesis, node: int
) -> tuple[int, float]:
    """The next node of the shortest path or NONE if it stops, and the path's cost."""
    best, least = NONE, stop_cost(graph, view, hypothesis, node)
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        cost = way_cost(graph, view, search, hypothesis, node, edge)
        if cost < least:
            best, least = view.neighbour[edge], cost
    return best, least
