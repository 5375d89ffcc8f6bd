"""Each identity's ways through the tracklets: the paper's test, with the window at its widest.

The surest tracklets are settled first, which closes them to all other identities. Then the test is
relaxed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import helper, in_place
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph, PathCosts, View
from ..graph.tracklets import NONE
from .hypotheses import RETURN_COST, Hypothesis

_SETTLED = 100.0  # the gain on a tracklet that is the identity's for good, which no way passes up
SUREST = 15.0  # log-odds. Beyond this, sums over a long clip are not precise enough.
# Each round's lead in log-odds that settles a tracklet, and the factor on all costs. A larger factor
# leaves only the best way.
_ROUNDS = ((4.0, 1.0), (2.0, 1.0), (1.0, 1.0), (1.0, 2.0), (0.5, 4.0))
_LAST_LEAD, _LAST_FACTOR = 0.01, 8.0


class Assignment(NamedTuple):
    identity: Ints
    """Of each tracklet, or NONE."""
    margin: Floats
    """The log-odds by which it led all others, and none, when the tracklet was settled."""


def settle(graph: Graph, hypotheses: Sequence[Hypothesis], certain: Ints) -> Assignment:
    """Give tracklets to identities, none of which gets two at one time. `certain` ones are given."""
    identity_of, margin = certain.copy(), np.where(certain == NONE, 0, SUREST)
    room = np.full((2, len(certain)), -np.inf)
    for lead, factor in _ROUNDS:
        best, second, leader = np.zeros(len(certain)), np.zeros(len(certain)), certain.copy()
        for hypothesis in hypotheses:
            tracklets, claims = _claims(graph, hypothesis, identity_of, factor, room)
            second[tracklets] = np.maximum(second[tracklets], np.minimum(best[tracklets], claims))
            leader[tracklets[claims > best[tracklets]]] = hypothesis.identity
            best[tracklets] = np.maximum(best[tracklets], claims)
        won = np.flatnonzero(best - second > lead)
        identity_of[won], margin[won] = leader[won], (best - second)[won] / factor
    for hypothesis in hypotheses:  # what is left is a tie, and goes to the first
        tracklets, claims = _claims(graph, hypothesis, identity_of, _LAST_FACTOR, room)
        identity_of[tracklets[claims > _LAST_LEAD]] = hypothesis.identity
    return Assignment(identity_of, margin)


def _claims(
    graph: Graph, hypothesis: Hypothesis, identity_of: Ints, factor: float, room: Floats
) -> tuple[Ints, Floats]:
    """The open tracklets in a hypothesis's range, and the log-odds that its way leads through each.

    It is the forward-backward algorithm. The chances of two tracklets that share a frame add up to at
    most 1, so at most one of them has log-odds above 0.
    """
    identity, first, gains = hypothesis
    holders = identity_of[first : first + len(gains)]
    places = np.flatnonzero(((holders == NONE) & (gains > -np.inf)) | (holders == identity))
    is_open = holders[places] == NONE
    if not is_open.any():
        return places[:0], np.zeros(0)
    # Every way passes through the settled tracklets, so only those next to an open one matter.
    is_needed = is_open.copy()
    is_needed[1:] |= is_open[:-1]
    is_needed[:-1] |= is_open[1:]
    places, is_open = places[is_needed], is_open[is_needed]
    tracklets = first + places
    own = factor * np.where(is_open, gains[places], _SETTLED)
    by_end = np.argsort(graph.forward.leave[tracklets], kind="stable")
    by_start, limits = np.arange(len(tracklets)), (first, first + len(gains))
    way = _Way(tracklets, own, factor, limits)
    total = _sum_ways(graph.forward, graph.backward, graph.costs, way, by_start, by_end, room[0])
    _sum_ways(
        graph.backward,
        graph.forward,
        graph.costs,
        way,
        by_end[::-1].copy(),
        by_start[::-1].copy(),
        room[1],
    )
    chances = np.exp(room[0, tracklets] + room[1, tracklets] - own - total)[is_open]
    room[:, tracklets] = -np.inf
    chances = chances.clip(np.exp(-SUREST), 1 - np.exp(-SUREST))
    return tracklets[is_open], np.log(chances / (1 - chances))


class _Way(NamedTuple):
    tracklets: Ints
    gains: Floats
    factor: float
    limits: tuple[int, int]
    """The range of tracklets. A way that leaves it has not stopped, and pays nothing."""


@in_place
def _sum_ways(
    view: View, back: View, costs: PathCosts, way: _Way, by_start: Ints, by_end: Ints, sums: Floats
) -> float:
    """Write the log of the summed odds of all ways up to each tracklet, and return that of all ways.

    Between two stretches of tracklets a way may be absent, for any time.
    """
    absent, ended = 0.0, 0
    for index in by_start:
        tracklet = way.tracklets[index]
        while view.leave[way.tracklets[by_end[ended]]] < view.enter[tracklet]:
            over = way.tracklets[by_end[ended]]
            absent = _log_add(absent, sums[over] - _stop_cost(view, costs, way, over))
            ended += 1
        total = absent - _stop_cost(back, costs, way, tracklet)
        for edge in range(back.offsets[tracklet], back.offsets[tracklet + 1]):
            onward = sums[back.neighbour[edge]] - way.factor * costs.edge[back.pair[edge]]
            total = _log_add(total, onward)
        sums[tracklet] = total + way.gains[index]
    for index in by_end[ended:]:
        over = way.tracklets[index]
        absent = _log_add(absent, sums[over] - _stop_cost(view, costs, way, over))
    return absent


@helper
def _stop_cost(view: View, costs: PathCosts, way: _Way, tracklet: int) -> float:
    """For a way to go no further in this direction. Each end pays half the cost of a return."""
    cost = costs.stop[view.end, tracklet]
    for edge in range(view.offsets[tracklet], view.offsets[tracklet + 1]):
        if not way.limits[0] <= view.neighbour[edge] < way.limits[1]:
            cost = min(cost, costs.edge[view.pair[edge]])
    return float(way.factor * (cost + RETURN_COST / 2))


@helper
def _log_add(a: float, b: float) -> float:
    """The log of the sum of two exponentials. `a` is finite."""
    high, low = max(a, b), min(a, b)
    return high if low < high - 30 else float(high + np.log1p(np.exp(low - high)))
