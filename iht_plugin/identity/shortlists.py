"""The few identities that each tracklet could plausibly show. Only those are tested on it."""

import numpy as np

from ..compiled import in_place
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, View
from ..graph.tracklets import NONE
from .grouping import Identities

RETURN_COST = 3.0  # minus the log of the chance that whoever appears is this very target
_LOOK_ALIKES = 3  # identities that each feature proposes for a subtrack
_REACH_SECONDS = 30.0  # how far from its own subtracks an identity can be such a look-alike
_BY_MOTION = 6  # further places on a shortlist, for the identities that come along the graph
_HOPELESS = 12.0  # the cost of a path from which an identity is not followed any further
_COST_PER_SECOND = 0.1  # on such a path, so that identities from long ago make room


def shortlist(graph: Graph, known: Identities, identity_of: Ints, given_count: int) -> Ints:
    """A row of identities for each tracklet, in which NONE is an empty place.

    They are the one that `identity_of` gives its subtrack, those that the subtrack looks most
    like, and those that could get to it most cheaply from tracklets for which they are listed.
    The first `given_count` identities are given, and may be look-alikes at any distance in time.
    """
    fixed = 1 + _LOOK_ALIKES * len(known.evidence)
    lists = np.full((len(identity_of), fixed + _BY_MOTION), NONE)
    lists[:, 0] = identity_of
    for subtrack in np.flatnonzero(known.sightings).tolist():
        found = _look_alikes(known, subtrack, given_count) - {identity_of[subtrack]}
        lists[subtrack, 1 : 1 + len(found)] = sorted(found)
    lists = lists[known.subtracks.of_tracklet]
    costs = np.where(lists == NONE, _HOPELESS, RETURN_COST * (np.arange(lists.shape[1]) > 0))
    order, per_frame = np.arange(len(lists)), _COST_PER_SECOND * graph.step
    for view, tracklets in ((graph.forward, order), (graph.backward, order[::-1].copy())):
        _spread(view, graph.costs.edge, per_frame, tracklets, fixed, lists, costs)
    return lists


def _look_alikes(known: Identities, subtrack: int, given_count: int) -> set[int]:
    """The identities that a subtrack looks most like, by any one feature."""
    is_near = known.seconds_away(subtrack) <= _REACH_SECONDS
    is_near[:given_count] = True
    near, found = known.nearest(subtrack, is_near), set()
    for ratios in known.compare(subtrack, near):
        best = np.argsort(-ratios, kind="stable")[:_LOOK_ALIKES]
        found.update(near[best[ratios[best] > 0]].tolist())
    return found


@in_place
def _spread(
    view: View,
    edge_costs: Floats,
    cost_per_frame: float,
    order: Ints,
    fixed: int,
    lists: Ints,
    costs: Floats,
) -> None:
    """Pass each tracklet's identities on to the next ones, which keep the cheapest.

    `costs` has the cost of the path by which each came. The first `fixed` places are not given up.
    """
    for tracklet in order:
        for edge in range(view.offsets[tracklet], view.offsets[tracklet + 1]):
            onward = view.neighbour[edge]
            step = edge_costs[view.pair[edge]]
            step += cost_per_frame * (view.leave[onward] - view.leave[tracklet])
            for own in range(lists.shape[1]):
                identity, cost, place = lists[tracklet, own], costs[tracklet, own] + step, fixed
                if cost >= _HOPELESS or identity == NONE:
                    continue
                for other in range(lists.shape[1]):
                    if lists[onward, other] == identity:
                        place = other
                        break
                    if other > fixed and costs[onward, other] > costs[onward, place]:
                        place = other
                if cost < costs[onward, place]:
                    lists[onward, place], costs[onward, place] = identity, cost
