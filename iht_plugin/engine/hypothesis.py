"""The paper's Algorithm 2: test one key-node's hypothesis, forwards and backwards."""

import numpy as np

from ..appearance.pooling import Looks
from ..compiled import helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, Path, View, make_path, merge
from ..graph.tracklets import NONE, Links, Tracklets
from ..rules.relaxation import Criteria
from .search import Hypothesis, Search, best_way, make_search, stop_cost, suppose, way_cost

_AMBIGUOUS = (NONE, 0.0, NONE)
_RATIO_FRAMES = 5.0  # the window of a single detection


@helper
def test_hypothesis(
    graph: Graph,
    view: View,
    reverse: View,
    looks: Looks,
    search: Search,
    key: int,
    criteria: Criteria,
    path: Path,
) -> int:
    """Write the path that is unambiguous both ways into `path`, and return its number of links."""
    window_end, model = _window_end(graph, view, key, criteria), (key, view.end)
    hypothesis = suppose(graph, view, looks, search, key, window_end, model, criteria.look_ahead)
    links, path.nodes[0] = 0, key
    while True:
        following, margin, rival = _unambiguous_step(
            graph, view, search, hypothesis, path.nodes[links], criteria
        )
        if following == NONE:
            break
        path.nodes[links + 1], path.margins[links], path.rivals[links] = following, margin, rival
        links += 1
    while links and criteria.validate:
        if _leads_back(graph, reverse, looks, search, path, links, criteria):
            break
        links = 1 if links > 1 else 0  # the first link may hold by itself
    return links


@helper
def _window_end(graph: Graph, view: View, key: int, criteria: Criteria) -> float:
    frames = min(criteria.window_factor * graph.length[key], criteria.max_window / graph.step)
    return float(view.leave[key] + max(frames, 1.0) + 0.01)


@helper
def _leads_back(
    graph: Graph,
    reverse: View,
    looks: Looks,
    search: Search,
    path: Path,
    links: int,
    criteria: Criteria,
) -> bool:
    """Whether the far end is led to the key-node by the same path."""
    key, far, end = path.nodes[0], path.nodes[links], reverse.end
    window_end = max(_window_end(graph, reverse, far, criteria), reverse.enter[key] + 0.01)
    # The key-node's looks would favour it over its rivals. But a share holds their evidence
    # already, whereas under the printed cost a far end with no looks would be blind.
    model = (far, end)
    if (
        not graph.prices.are_shares
        and looks.support[key, 1 - end].sum() > looks.support[model].sum()
    ):
        model = (key, 1 - end)
    hypothesis = suppose(graph, reverse, looks, search, far, window_end, model, criteria.look_ahead)
    for index in range(links - 1, -1, -1):
        node = path.nodes[index + 1]
        following, margin, rival = _unambiguous_step(
            graph, reverse, search, hypothesis, node, criteria
        )
        if following != path.nodes[index]:
            return False
        if margin < path.margins[index]:
            path.margins[index], path.rivals[index] = margin, rival
    return True


@helper
def _unambiguous_step(
    graph: Graph, view: View, search: Search, hypothesis: Hypothesis, node: int, criteria: Criteria
) -> tuple[int, float, int]:
    """The paper's isUnambiguous, for the paths that part at this node.

    Returns the next node or NONE, the margin, and the closest rival.
    Asking at every node merges only the part of the best path that all near-best ones share.
    """
    if view.leave[node] >= hypothesis.window_end:
        return _AMBIGUOUS
    best, cost = best_way(graph, view, search, hypothesis, node)
    if best == NONE or view.enter[best] > hypothesis.window_end:
        return _AMBIGUOUS
    gap = (view.enter[best] - view.leave[node]) * graph.step
    began = max(graph.forward.enter[best], graph.forward.enter[node]) * graph.step
    if began + min(gap, criteria.patience) > criteria.ripe_until:
        return _AMBIGUOUS
    if not criteria.validate:
        return best, 0.0, NONE
    # Frames after the best path has stopped say nothing about it, and are left out.
    prices, idle, stop = graph.prices, search.idle[best], stop_cost(graph, view, hypothesis, node)
    frames = hypothesis.window_end - view.leave[node] - (idle and idle / prices.stopped)
    if node == hypothesis.key and cost - idle > (criteria.cost_limit + prices.unknown) * frames:
        return _AMBIGUOUS
    margin, closest, is_clear = stop - cost, NONE, True
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        other, rival = view.neighbour[edge], way_cost(graph, view, search, hypothesis, node, edge)
        if rival - cost >= margin and cost <= criteria.ratio * rival:
            continue
        if rival < np.inf and not _leads_to(graph, view, search, hypothesis, best, other):
            # What both pay would draw the ratio to 1 in a long window, so there it fades out.
            common, both_idle = (
                min(search.to_go[best], search.to_go[other]),
                min(idle, search.idle[other]),
            )
            shared = (
                common - (common - both_idle) * (_RATIO_FRAMES / max(frames, _RATIO_FRAMES)) ** 2
            )
            is_clear &= cost - shared <= criteria.ratio * (rival - shared)
            if rival - cost < margin:
                margin, closest = rival - cost, view.pair[edge]
    return (best if is_clear and margin >= criteria.margin else NONE), margin, closest


@helper
def _leads_to(
    graph: Graph, view: View, search: Search, hypothesis: Hypothesis, best: int, other: int
) -> bool:
    """Whether `other` lies on the shortest path from `best`. Skipping ahead to it is no rival."""
    while best != NONE and best != other and view.enter[best] <= view.enter[other]:
        best = best_way(graph, view, search, hypothesis, best)[0]
    return best == other


# One pass over the key-nodes: the inner loop of the paper's Algorithm 1.


def longest_first(graph: Graph, view: View) -> Ints:
    """The nodes that have an edge, longest first: they know their appearance best."""
    keys = np.flatnonzero(view.offsets[1:] > view.offsets[:-1])
    return keys[np.argsort(-graph.length[keys], kind="stable")]


def recent_first(graph: Graph, view: View) -> Ints:
    """The same for a live graph, in which a node counts for less the longer ago it ended."""
    keys, leave = np.flatnonzero(view.offsets[1:] > view.offsets[:-1]), graph.forward.leave
    age = np.maximum(leave.max() - leave[keys], 1)
    return keys[np.argsort(-graph.length[keys] / age, kind="stable")]


@kernel
def sweep(
    graph: Graph, view: View, reverse: View, looks: Looks, keys: Ints, criteria: Criteria
) -> None:
    """Test each key-node's hypothesis along `view`, and merge the paths that pass."""
    search, path = make_search(len(graph.length)), make_path(len(graph.length))
    for key in keys:
        if view.ahead[key] == NONE and view.behind[key] == NONE:
            links = test_hypothesis(graph, view, reverse, looks, search, key, criteria, path)
            merge(graph, view, path, links)


@kernel
def record_merges(ahead: Ints, margin: Floats, tracklets: Tracklets, links: Links) -> None:
    """Write a sweep's merges into `links`."""
    for node, following in enumerate(ahead):
        if following != NONE:
            links.successor[tracklets.last[node]] = tracklets.first[following]
            links.margin[tracklets.last[node]] = margin[node]
