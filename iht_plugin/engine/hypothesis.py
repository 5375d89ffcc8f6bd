"""The paper's Algorithm 2: test a key-node's hypothesis, forwards and backwards."""

from ..appearance.pooling import Appearance
from ..compiled import helper, in_place
from ..data.arrays import Ints
from ..graph.graph import Graph, Hypothesis, Path, Search, View, make_search, merge, next_serial
from ..graph.tracklets import NONE, TAIL
from ..rules.criteria import Criteria
from ..rules.dispatch import (
    appearance_to_search,
    is_too_close,
    is_too_costly,
    reverse_reference,
    stop_cost,
)
from .search import best_step, step_by, suppose

_AMBIGUOUS = (NONE, 0.0, NONE)
_SLACK = 0.01  # frames, so that rounding cannot move a node out of a window that ends on it


def test_key_nodes(
    graph: Graph, is_forward: bool, appearance: Appearance, keys: Ints, criteria: Criteria
) -> None:
    """The inner loop of Algorithm 1: test each key-node in turn, and merge the paths that pass."""
    searched = appearance_to_search(graph, appearance)
    _test_each(graph, is_forward, searched, keys, criteria, make_search(len(graph.length)))


@in_place
def _test_each(
    graph: Graph,
    is_forward: bool,
    appearance: Appearance | None,
    keys: Ints,
    criteria: Criteria,
    search: Search,
) -> None:
    view = graph.forward if is_forward else graph.backward
    for key in keys:
        if view.ahead[key] == NONE and view.behind[key] == NONE:  # not yet merged in this sweep
            window_end, serial = _window_end(graph, view, key, criteria), next_serial(search)
            hypothesis = Hypothesis(view, search, key, window_end, serial, (key, view.end))
            links = test_hypothesis(graph, appearance, hypothesis, criteria)
            merge(graph, view, search.path, links)


@helper
def test_hypothesis(
    graph: Graph, appearance: Appearance | None, hypothesis: Hypothesis, criteria: Criteria
) -> int:
    """Algorithm 2. Writes the path that is unambiguous both ways, and returns its links."""
    path = hypothesis.search.path
    suppose(graph, appearance, hypothesis, criteria.look_ahead)
    links = _unambiguous_path(graph, hypothesis, criteria, path)
    while links and criteria.validate:
        reverse = _reversed(graph, appearance, hypothesis, path.nodes[links], criteria)
        suppose(graph, appearance, reverse, criteria.look_ahead)
        if _leads_back(graph, reverse, criteria, path, links):
            break
        links = 1 if links > 1 else 0  # the first link may hold by itself
    return links


@helper
def _window_end(graph: Graph, view: View, key: int, criteria: Criteria) -> float:
    """The paper's delta: the longer the key-node, the further it may look."""
    frames = min(criteria.window_factor * graph.length[key], criteria.max_window / graph.step)
    return float(view.leave[key] + max(frames, 1.0) + _SLACK)


@helper
def _unambiguous_path(graph: Graph, hypothesis: Hypothesis, criteria: Criteria, path: Path) -> int:
    """Follow the shortest path from the key-node for as long as no other comes near it."""
    links, path.nodes[0] = 0, hypothesis.key
    while True:
        following, margin, rival = _unambiguous_step(graph, hypothesis, path.nodes[links], criteria)
        if following == NONE:
            return links
        path.nodes[links + 1], path.margins[links], path.rivals[links] = following, margin, rival
        links += 1


@helper
def _reversed(
    graph: Graph, appearance: Appearance | None, tested: Hypothesis, far: int, criteria: Criteria
) -> Hypothesis:
    """The paper's ReverseDirection: from the far end of a path, back to the key-node at least."""
    key, search = tested.key, tested.search
    view = graph.backward if tested.direction.end == TAIL else graph.forward
    window_end = max(_window_end(graph, view, far, criteria), view.enter[key] + _SLACK)
    if appearance is None:
        reference = far, view.end
    else:
        reference = reverse_reference(graph, appearance, key, far, view.end)
    return Hypothesis(view, search, far, window_end, next_serial(search), reference)


@helper
def _leads_back(
    graph: Graph, reverse: Hypothesis, criteria: Criteria, path: Path, links: int
) -> bool:
    """Whether the far end is led to the key-node by the same path, and as unambiguously."""
    for index in range(links - 1, -1, -1):
        node = path.nodes[index + 1]
        following, margin, rival = _unambiguous_step(graph, reverse, node, criteria)
        if following != path.nodes[index]:
            return False
        if margin < path.margins[index]:
            path.margins[index], path.rivals[index] = margin, rival
    return True


@helper
def _unambiguous_step(
    graph: Graph, hypothesis: Hypothesis, node: int, criteria: Criteria
) -> tuple[int, float, int]:
    """The paper's isUnambiguous, for the paths that part at this node.

    Returns the next node or NONE, the margin, and the closest rival.
    Asking at every node merges only the part of the best path that all near-best ones share.
    """
    view, search = hypothesis.direction, hypothesis.search
    left = hypothesis.window_end - view.leave[node]
    if left <= 0:
        return _AMBIGUOUS
    best = best_step(graph, hypothesis, node)
    if best.node == NONE or view.enter[best.node] > hypothesis.window_end:
        return _AMBIGUOUS
    if _is_too_young(graph, view, node, best.node, criteria):
        return _AMBIGUOUS
    if not criteria.validate:
        return best.node, 0.0, NONE
    if node == hypothesis.key and is_too_costly(graph, search, left, best, criteria):
        return _AMBIGUOUS
    margin, closest = stop_cost(graph, hypothesis, node) - best.cost, NONE
    for edge in range(view.offsets[node], view.offsets[node + 1]):
        rival = step_by(graph, hypothesis, node, edge)
        lead = rival.cost - best.cost
        too_close = is_too_close(graph, search, left, best, rival, criteria)
        if (too_close or lead < margin) and not _leads_to(graph, hypothesis, best.node, rival.node):
            if too_close:
                return _AMBIGUOUS
            margin, closest = lead, view.pair[edge]
    return (best.node, margin, closest) if margin >= criteria.margin else _AMBIGUOUS


@helper
def _is_too_young(graph: Graph, view: View, node: int, following: int, criteria: Criteria) -> bool:
    """Live: whether the link must wait for rivals and evidence that may yet arrive."""
    gap = (view.enter[following] - view.leave[node]) * graph.step
    began = max(graph.forward.enter[following], graph.forward.enter[node]) * graph.step
    return bool(began + min(gap, criteria.patience) > criteria.linkable_until)


@helper
def _leads_to(graph: Graph, hypothesis: Hypothesis, best: int, other: int) -> bool:
    """Whether `other` lies on the shortest path from `best`. Skipping ahead to it is no rival."""
    view = hypothesis.direction
    while best != NONE and best != other and view.enter[best] <= view.enter[other]:
        best = best_step(graph, hypothesis, best).node
    return best == other
