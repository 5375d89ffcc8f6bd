"""Each identity as a hypothesis: the tracklets that it could be, and what their features say."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import NONE, Pairs
from .evidence import Evidence, combined, count_sightings, log_ratios
from .grouping import Identities
from .shortlists import RETURN_COST, shortlist
from .subtracks import Subtracks
from .tracklet_graph import TrackletGraph

_MEMBER = 1.5  # log-odds that a sighting gains for the identity into which its subtrack was grouped
_MANY_SIGHTINGS = 50  # of an identity, among which those of one tracklet make no difference


class IdentityHypothesis(NamedTuple):
    """That one target is behind some of these tracklets."""

    identity: int
    tracklets: Ints
    """Those that it could be, in ascending order. All that were grouped into it are among them."""
    gains: Floats
    """The log-odds that the features of each give for its being this identity."""


def form_hypotheses(
    graph: TrackletGraph,
    subtracks: Subtracks,
    evidence: Sequence[Evidence],
    identity_of: Ints,
    given_count: int,
) -> list[IdentityHypothesis]:
    """A hypothesis for each identity that has enough evidence to be worth a search.

    `identity_of` is what the grouping gave each subtrack. The first `given_count` identities are
    given, and always get one.
    """
    known = Identities(subtracks, evidence, identity_of)
    lists = shortlist(graph.adjacency, known, identity_of, given_count)
    is_listed, is_member = lists != NONE, np.zeros(lists.shape, bool)
    is_member[:, 0] = True
    pairs, ratios = Pairs(lists[is_listed], is_listed.nonzero()[0]), np.zeros(lists.shape)
    for each, totals in zip(evidence, known.totals, strict=True):
        ratios[is_listed] += _likeness(each, totals, pairs, is_member[is_listed])
    gains = _against_rivals(ratios)
    gains[:, 0] += _MEMBER * count_sightings(evidence, len(lists)).clip(max=1)

    order = np.argsort(pairs.source, kind="stable")
    ends = np.bincount(pairs.source, minlength=known.count).cumsum()
    parts = (np.split(each[order], ends)[:-1] for each in (pairs.target, gains[is_listed]))
    return [
        IdentityHypothesis(identity, tracklets, own)
        for identity, (tracklets, own) in enumerate(zip(*parts, strict=True))
        if identity < given_count or own.clip(0).sum() > RETURN_COST
    ]


def _likeness(evidence: Evidence, totals: Floats, pairs: Pairs, is_member: Flags) -> Floats:
    """One feature's log-likelihood ratio for pairs of an identity and a tracklet.

    `totals` are the identities' sums. A tracklet would always look like an identity that consists
    of little else, so it is compared with the rest of the one of which it `is_member`.
    """
    ratios, is_seen = np.zeros(len(is_member)), evidence.sums[pairs.target, -1] > 0
    is_large_part = is_member & (totals[pairs.source, -1] < _MANY_SIGHTINGS)
    plain, own = np.flatnonzero(is_seen & ~is_large_part), np.flatnonzero(is_seen & is_large_part)
    ratios[plain] = log_ratios(evidence, totals, evidence.sums, pairs.take(plain))
    identities, members = pairs.take(own)
    rest = combined(evidence, totals[identities], evidence.sums[members], -1)
    ratios[own] = log_ratios(evidence, rest, evidence.sums, Pairs(np.arange(len(own)), members))
    return ratios


def _against_rivals(ratios: Floats) -> Floats:
    """Keep of each row's positive log-likelihood ratios only the lead of the best over the next.

    Otherwise a team's colour would add up, second by second, to proof that two teammates are one.
    Negative ratios stay as they are.
    """
    second = np.sort(ratios, axis=1)[:, -2:-1].clip(0)
    return np.asarray(np.where(ratios > 0, (ratios - second).clip(0), ratios))
