"""A first guess at who is who: group the subtracks into identities, the best observed first."""

from collections.abc import Sequence

import numpy as np

from ..appearance.model import COMMON_LIKENESS, MOST_ABSENT
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import NONE, Pairs
from .evidence import Evidence, LabelEvidence, combined, count_sightings, group_sums, log_ratios
from .subtracks import Subtracks

_NEWCOMER = 3.0  # the odds that a subtrack shows someone new, for each identity that it could be
_STRAYED = 0.2  # the chance that a track was on another target between two of its observations
# A label names an identity if it gives the first of these log-odds, and all features the second.
# Few share a name, so the number of other identities then does not count against it.
_LABEL_SPEAKS, _NAMED = 0.9, 1.5
_OBJECTION = -3.0  # log-odds from one feature, such as a team's colour, that no other outweighs
# The log-odds in favour of the identity next to a subtrack on its track: so much for each unit of
# the margin of the link between them, and at most so much.
_LINK_PER_MARGIN, _MOST_FOR_A_LINK = 0.5, 1.0


def group_subtracks(subtracks: Subtracks, evidence: Sequence[Evidence], given: Ints) -> Ints:
    """The identity of each subtrack, or NONE if it has no observation.

    `given` holds each subtrack's given identity, or NONE. Those are the first identities.
    """
    known, identity_of = Identities(subtracks, evidence, given), given.copy()
    for subtrack in np.argsort(-known.sightings, kind="stable"):
        if known.sightings[subtrack] > 0 and given[subtrack] == NONE:
            identity_of[subtrack] = known.add(subtrack, known.recognise(subtrack, identity_of))
    return identity_of


class Identities:
    """The identities so far: what was observed of each, and from when to when."""

    def __init__(
        self, subtracks: Subtracks, evidence: Sequence[Evidence], identity_of: Ints
    ) -> None:
        """Begin with the subtracks to which `identity_of` gives an identity."""
        self.subtracks, self.evidence, of_tracklet = subtracks, evidence, subtracks.of_tracklet
        self.count, grouped = int(identity_of.max()) + 1, np.flatnonzero(identity_of != NONE)
        room = self.count + len(identity_of) - len(grouped)
        self.sightings = np.bincount(of_tracklet, count_sightings(evidence, len(of_tracklet)))
        self.of_subtracks = [group_sums(each, of_tracklet, len(identity_of)) for each in evidence]
        self.totals = [group_sums(each, identity_of[of_tracklet], room) for each in evidence]
        self.start, self.stop = np.full(room, np.inf), np.full(room, -np.inf)
        np.minimum.at(self.start, identity_of[grouped], subtracks.start[grouped])
        np.maximum.at(self.stop, identity_of[grouped], subtracks.stop[grouped])

    def add(self, subtrack: int, identity: int) -> int:
        """Add a subtrack to an identity, or with NONE to a new one. Returns the identity."""
        if identity == NONE:
            identity, self.count = self.count, self.count + 1
        for each, totals, own in zip(self.evidence, self.totals, self.of_subtracks, strict=True):
            totals[identity] = combined(each, totals[identity, None], own[subtrack, None], 1)[0]
        self.start[identity] = min(self.start[identity], self.subtracks.start[subtrack])
        self.stop[identity] = max(self.stop[identity], self.subtracks.stop[subtrack])
        return identity

    def recognise(self, subtrack: int, identity_of: Ints) -> int:
        """The identity that is likelier for a subtrack than the others and a newcomer together.

        NONE if there is none. An identity that is seen elsewhere at the time is ruled out.
        """
        subtracks, is_absent = self.subtracks, np.ones(self.count, bool)
        beside = subtracks.beside(subtrack)
        beside = beside[identity_of[beside] != NONE]
        is_elsewhere = subtracks.are_seen_together(np.full(len(beside), subtrack), beside)
        is_absent[identity_of[beside[is_elsewhere]]] = False
        absent = self.nearest(subtrack, is_absent)
        if len(absent) == 0:
            return NONE
        log_ratio, is_recognised = self._weigh(subtrack, absent)
        is_absent[identity_of[beside]] = False
        chances = np.where(is_absent[absent], 1, _STRAYED)
        newcomer = _NEWCOMER * max(chances.sum(), 1)
        chances[is_recognised] *= newcomer / _NEWCOMER
        # Any stranger may wear a common colour.
        chances[~is_recognised & (log_ratio < COMMON_LIKENESS)] = 0
        for other, margin in zip(
            subtracks.adjacent[subtrack], subtracks.margins[subtrack], strict=True
        ):
            if other != NONE:
                linked = np.exp(min(_LINK_PER_MARGIN * margin, _MOST_FOR_A_LINK))
                chances[absent == identity_of[other]] += newcomer * linked
        odds = chances * np.exp(log_ratio)
        return int(absent[odds.argmax()]) if 2 * odds.max() > odds.sum() + newcomer else NONE

    def seconds_away(self, subtrack: int) -> Floats:
        """The gap in time between a subtrack and each identity, negative where they overlap."""
        start, stop = self.subtracks.start[subtrack], self.subtracks.stop[subtrack]
        starts, stops = self.start[: self.count], self.stop[: self.count]
        return np.asarray(np.maximum(starts - stop, start - stops))

    def nearest(self, subtrack: int, is_eligible: Flags) -> Ints:
        """The eligible identities. Of too many, those that are nearest in time to a subtrack."""
        eligible = np.flatnonzero(is_eligible)
        if len(eligible) <= MOST_ABSENT:
            return eligible
        away = self.seconds_away(subtrack)[eligible]
        return eligible[away.argpartition(MOST_ABSENT)[:MOST_ABSENT]]

    def compare(self, subtrack: int, identities: Ints) -> list[Floats]:
        """For each feature, the log-likelihood ratio that a subtrack shows each identity."""
        pairs = Pairs(identities, np.full(len(identities), subtrack))
        sums = zip(self.evidence, self.totals, self.of_subtracks, strict=True)
        return [log_ratios(each, totals, own, pairs) for each, totals, own in sums]

    def _weigh(self, subtrack: int, identities: Ints) -> tuple[Floats, Flags]:
        """Each identity's log-likelihood ratio from all features, and whether a label names it."""
        ratios = np.array(self.compare(subtrack, identities))
        total, is_objected = ratios.sum(axis=0), (ratios < _OBJECTION).any(axis=0)
        total[is_objected] = total[is_objected].clip(max=_OBJECTION)
        of_labels = ratios[[isinstance(each, LabelEvidence) for each in self.evidence]]
        return total, (of_labels > _LABEL_SPEAKS).any(axis=0) & (total > _NAMED)
