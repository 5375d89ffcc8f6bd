"""Shortest paths through a window, under the hypothesis that the target looks like the key-node."""

import numpy as np

from ..appearance.pooling import Appearance
from ..compiled import helper
from ..graph.graph import Graph, Hypothesis, Step, is_open
from ..graph.tracklets import NONE
from ..rules.dispatch import edge_cost, enter_node, needs_search, stop_cost


@helper
def suppose(
    graph: Graph, appearance: Appearance | None, hypothesis: Hypothesis, look_ahead: bool
) -> None:
    """The paper's GraphHypothesis: find the cost to go of every node in reach, depth first."""
    if appearance is None:
        return
    view, search, key, window_end, serial, _ = hypothesis
    if not needs_search(graph, look_ahead and appearance.is_seen[key]):
        return
    # A loop, since numba cannot load a recursive function from its cache.
    depth, search.stack[0], search.cursor[0] = 0, key, view.offsets[key]
    while depth >= 0:
        node, edge = search.stack[depth], search.cursor[depth]
        if edge == view.offsets[node + 1] or view.leave[node] >= window_end:
            if node != key:
                _settle(graph, appearance, hypothesis, node)
            depth -= 1
            continue
        search.cursor[depth] += 1
        neighbour = view.neighbour[edge]
        is_new = search.visit[neighbour] != serial
        if is_new and view.enter[neighbour] <= window_end and is_open(view, node, neighbour):
            depth += 1
            search.stack[depth], search.cursor[depth] = neighbour, view.offsets[neighbour]


@helper
def _settle(graph: Graph, appearance: Appearance, hypothesis: Hypothesis, node: int) -> None:
    """Set a node's cost to go, once those of its neighbours are known."""
    view, search = hypothesis.direction, hypothesis.search
    onward = Step(NONE, 0.0)
    if view.leave[node] < hypothesis.window_end:
        onward = best_step(graph, hypothesis, node)
    own, rest = enter_node(graph, appearance, hypothesis, node, onward)
    # Mismatches add up. Matches do not, or a path would gain by being in many pieces.
    search.to_go[node] = max(own, 0.0) + max(rest, 0.0) + min(own, rest, 0.0)
    search.own[node], search.visit[node] = own, hypothesis.serial


@helper
def step_by(graph: Graph, hypothesis: Hypothesis, node: int, edge: int) -> Step:
    """The shortest path that leaves a node by this edge."""
    view = hypothesis.direction
    neighbour = view.neighbour[edge]
    if not is_open(view, node, neighbour):
        return Step(neighbour, np.inf)
    return Step(neighbour, edge_cost(graph, hypothesis, node, edge))


@helper
def best_step(graph: Graph, hypothesis: Hypothesis, node: int) -> Step:
    """The shortest path from a node, which may be to stop."""
    view = hypothesis.direction
    best = Step(NONE, stop_cost(graph, hypothesis, node))
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        step = step_by(graph, hypothesis, node, edge)
        if step.cost < best.cost:
            best = step
    return best
