"""The time-ordered graph of one sweep: tracklets as nodes, seen forwards and backwards."""

from typing import NamedTuple

import numpy as np

from ..compiled import Records, helper, in_place
from ..data.arrays import Floats, Ints
from .tracklets import HEAD, NONE, TAIL, Links, Pairs, Tracklets


class PaperTerms(NamedTuple):
    """The constants of the paper's rules."""

    feature_weight: float = 0.0
    unknown_cost: float = 0.0
    min_support: float = 0.0
    full_support: float = 0.0
    unknown: float = 0.0
    """What a path pays for each frame in which no feature is known."""
    missed: float = 0.0
    """For each frame between two nodes."""
    stopped: float = 0.0
    """For each frame of the window that is left after a stop."""


class NoPaperTerms(PaperTerms):
    """Marks a graph of the log-odds rules by its type, so that the paper's are not compiled."""


class PathCosts(NamedTuple):
    """What a path pays, whatever the hypothesis."""

    edge: Floats
    stop: Floats
    """(2, nodes): for a track to begin at a node's head, and to end at its tail."""
    inner: Floats
    """Per node, for each frame that it covers. Only the paper's rules charge it."""
    paper: PaperTerms


class View(NamedTuple):
    """The graph in one direction. Time is counted in frames, and grows along that direction."""

    end: int
    """The end by which a path leaves a node: TAIL forwards, HEAD backwards."""
    offsets: Ints
    """The edges of node v are those from `offsets[v]` to `offsets[v + 1]`."""
    neighbour: Ints
    pair: Ints
    """Each edge's place in `PathCosts.edge`."""
    enter: Floats
    leave: Floats
    ahead: Ints
    """The node that each has been merged with in this sweep, or NONE."""
    behind: Ints


class Graph(NamedTuple):
    forward: View
    backward: View
    costs: PathCosts
    length: Ints
    """Detections per node."""
    margin: Floats
    """Per node, by how much the merge at its tail beat the closest rival."""
    rival: Ints
    """Per node, that rival's place in `PathCosts.edge`, or NONE if it was to stop."""
    step: float
    """Seconds per frame."""


class Path(NamedTuple):
    """Room for a path, and for the closest rival of each link and the margin over it."""

    nodes: Ints
    margins: Floats
    rivals: Ints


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
    path: Path


class Hypothesis(NamedTuple):
    """The paper's G_delta: the graph, cut to a window, and costed for the key-node's appearance."""

    direction: View
    search: Search
    key: int
    window_end: float
    serial: int
    reference: tuple[int, int]
    """The node, and the end of it, that the target is supposed to look like."""


class Step(NamedTuple):
    """A way on from a node: the next node, or NONE to stop, and the cost of the whole path."""

    node: int
    cost: float


def make_search(nodes: int) -> Search:
    visit, stack = np.zeros(nodes + 1, np.int64), np.empty(nodes, np.int64)
    to_go, own, idle = np.zeros((3, nodes))
    path = Path(np.empty_like(visit), np.empty(nodes + 1), np.empty_like(visit))
    return Search(to_go, own, idle, visit, stack, stack.copy(), path)


def build_graph(boxes: Records, tracklets: Tracklets, pairs: Pairs, costs: PathCosts) -> Graph:
    nodes, step = len(tracklets.first), float(boxes["step"][-1])
    start, stop = np.empty(nodes), np.empty(nodes)
    _time_nodes(boxes, tracklets, step, start, stop)
    after, before = np.full(nodes, NONE), np.full(nodes, NONE)
    offsets, neighbour, pair = _edges(nodes, pairs.source, pairs.target)
    forward = View(TAIL, offsets, neighbour, pair, start, stop, after, before)
    offsets, neighbour, pair = _edges(nodes, pairs.target, pairs.source)
    backward = View(HEAD, offsets, neighbour, pair, -stop, -start, before, after)
    length = tracklets.offsets[1:] - tracklets.offsets[:-1]
    return Graph(forward, backward, costs, length, np.zeros(nodes), after.copy(), step)


@in_place
def _time_nodes(
    boxes: Records, tracklets: Tracklets, step: float, start: Floats, stop: Floats
) -> None:
    """Write when each tracklet starts and stops, in frames."""
    for node in range(len(start)):
        start[node] = boxes[tracklets.first[node]].time / step
        stop[node] = boxes[tracklets.last[node]].time / step


def _edges(nodes: int, origins: Ints, destinations: Ints) -> tuple[Ints, Ints, Ints]:
    offsets, pair = np.zeros(nodes + 2, np.int64), np.empty_like(origins)
    _sort_by_origin(origins, offsets, pair)
    return offsets[:-1], destinations[pair], pair


@in_place
def _sort_by_origin(origins: Ints, offsets: Ints, order: Ints) -> None:
    """A counting sort. `offsets[v + 1]` is v's next free place, and so ends where v + 1 begins."""
    for origin in origins:
        offsets[origin + 2] += 1
    for node in range(1, len(offsets)):
        offsets[node] += offsets[node - 1]
    for index, origin in enumerate(origins):
        order[offsets[origin + 1]] = index
        offsets[origin + 1] += 1


@helper
def is_open(view: View, node: int, neighbour: int) -> bool:
    """Whether an edge has survived the merges of this sweep."""
    if view.ahead[node] != NONE:
        return bool(view.ahead[node] == neighbour)
    return bool(view.behind[neighbour] == NONE)


@helper
def merge(graph: Graph, view: View, path: Path, links: int) -> None:
    """The paper's Simplify: from now on these nodes are one."""
    for index in range(links):
        node, neighbour = path.nodes[index], path.nodes[index + 1]
        if view.ahead[node] == NONE:
            view.ahead[node], view.behind[neighbour] = neighbour, node
            earlier = node if view.end == TAIL else neighbour
            graph.margin[earlier], graph.rival[earlier] = path.margins[index], path.rivals[index]


@in_place
def record_merges(ahead: Ints, margin: Floats, tracklets: Tracklets, links: Links) -> None:
    """Write a sweep's merges into `links`."""
    for node, following in enumerate(ahead):
        if following != NONE:
            links.successor[tracklets.last[node]] = tracklets.first[following]
            links.margin[tracklets.last[node]] = margin[node]


@helper
def next_serial(search: Search) -> int:
    search.visit[-1] += 1
    return int(search.visit[-1])
