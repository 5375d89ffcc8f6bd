"""Each identity as a hypothesis: what every tracklet near it in time says for it, or against it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Flags, Floats, Ints
from ..graph.graph import Graph
from ..graph.tracklets import HEAD, NONE, TAIL
from .evidence import Evidence, add_up, count_sightings
from .tracklet_graph import TrackletGraph

RETURN_COST = 3.0  # minus the log of the chance that whoever appears is this very target
_REACH_SECONDS = 30.0  # how far beyond its first and last subtrack an identity is looked for
_MEMBER = 1.5  # log-odds that a sighting gains for the identity into which its subtrack was grouped
_AROUND, _HOPELESS = (
    4,
    -14.0,
)  # tracklets to either side, and the sum of gains that no way would pay
_MANY_SIGHTINGS = 50  # among which one more makes no difference
_BLOCK = 2048  # tracklets that are compared with the identities at a time


class Hypothesis(NamedTuple):
    """That one target is behind some of a range of tracklets."""

    identity: int
    first: int
    gains: Floats
    """For the tracklets from `first` on, the log-odds that their features give it. May be -inf."""


def form_hypotheses(
    graph: TrackletGraph, evidence: Sequence[Evidence], identity_of: Ints, named: int
) -> list[Hypothesis]:
    """`identity_of` is each tracklet's after the grouping. The first `named` have certain labels."""
    first, last = _ranges(graph.adjacency, identity_of, named)
    totals = [add_up(each.sums, identity_of, len(first)) for each in evidence]
    sightings = count_sightings(evidence, len(identity_of)).clip(max=1)
    gains = [np.zeros(size, np.float32) for size in last - first]
    for low in range(0, len(identity_of), _BLOCK):
        tracklets = np.arange(low, min(low + _BLOCK, len(identity_of)))
        near = np.flatnonzero((first <= tracklets[-1]) & (last > low))
        is_member, ratios = (
            identity_of[tracklets] == near[:, None],
            np.zeros((len(near), len(tracklets))),
        )
        for each, total in zip(evidence, totals, strict=True):
            ratios += _log_ratios(each, total[near], tracklets, is_member)
        is_in_range = (tracklets >= first[near, None]) & (tracklets < last[near, None])
        block = _against_rivals(ratios * is_in_range) + _MEMBER * is_member * sightings[tracklets]
        for identity, row, is_own in zip(near, block, is_in_range, strict=True):
            gains[identity][tracklets[is_own] - first[identity]] = row[is_own]
    along = np.full((2, len(identity_of)), NONE)
    source, target = graph.pairs.take(np.flatnonzero(graph.was_made))
    along[HEAD, target], along[TAIL, source] = source, target
    return [
        _narrowed(identity, int(first[identity]), own, along)
        for identity, own in enumerate(gains)
        if identity < named or own.clip(0).sum() > RETURN_COST
    ]


def _narrowed(identity: int, first: int, gains: Floats, along: Ints) -> Hypothesis:
    """Rule out the tracklets deep inside another's track. `along` has their neighbours on it."""
    totals, padded = gains.copy(), np.append(gains, np.float32(0))
    for neighbours in along[:, first : first + len(gains)] - first:
        neighbours = np.where((neighbours < 0) | (neighbours >= len(gains)), NONE, neighbours)
        neighbours = places = np.append(neighbours, NONE)
        for _ in range(_AROUND):
            totals += padded[places[:-1]]
            places = neighbours[places]
    return Hypothesis(identity, first, np.where((totals < _HOPELESS) & (gains < 0), -np.inf, gains))


def _ranges(graph: Graph, identity_of: Ints, named: int) -> tuple[Ints, Ints]:
    """The first tracklet in which each identity is looked for, and the first after the last."""
    count, enter = int(identity_of.max()) + 1, graph.forward.enter
    grouped, reach = np.flatnonzero(identity_of != NONE), _REACH_SECONDS / graph.step
    start, stop = np.full(count, np.inf), np.full(count, -np.inf)
    np.minimum.at(start, identity_of[grouped], enter[grouped] - reach)
    np.maximum.at(stop, identity_of[grouped], enter[grouped] + reach)
    start[:named], stop[:named] = -np.inf, np.inf
    return np.searchsorted(enter, start), np.searchsorted(enter, stop, side="right")


def _log_ratios(evidence: Evidence, totals: Floats, tracklets: Ints, is_member: Flags) -> Floats:
    """(identities, tracklets). A tracklet is no witness for itself, so it is left out of its own."""
    ratios, seen = np.zeros(is_member.shape), np.flatnonzero(evidence.sums[tracklets, -1])
    sums = evidence.sums[tracklets[seen]]
    left, sightings = evidence.left(sums), np.tile(totals[:, -1:], len(seen))
    products = evidence.right(totals) @ left.T
    identities, members = np.nonzero(is_member[:, seen] & (totals[:, -1:] < _MANY_SIGHTINGS))
    rest = totals[identities] - sums[members]
    products[identities, members] = np.einsum("ij,ij->i", left[members], evidence.right(rest))
    sightings[identities, members] = rest[:, -1]
    ratios[:, seen] = evidence.log_ratio(products) * sightings.clip(0, 1)
    ratios[:, seen] *= sums[:, -1].clip(max=1)
    return ratios


def _against_rivals(ratios: Floats) -> Floats:
    """A likeness counts only by what it exceeds that to any other identity. A mismatch stands.

    Otherwise a team's colour would add up, second by second, to proof that two teammates are one.
    """
    best, second = np.zeros((2, ratios.shape[1]))
    for own in ratios:
        best, second = np.maximum(best, own), np.maximum(second, np.minimum(best, own))
    return np.asarray(np.where(ratios > 0, (ratios - second) * (ratios == best), ratios))
