"""One pass over the key-nodes: the inner loop of the paper's Algorithm 1."""

import numpy as np

from ..appearance.pooling import Looks
from ..arrays import Floats, Ints
from ..compiled import kernel
from .graph import Graph, View, make_path, merge
from .hypothesis import test_hypothesis
from .relaxation import Criteria
from .search import make_search
from .tracklets import NONE, Links, Tracklets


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
