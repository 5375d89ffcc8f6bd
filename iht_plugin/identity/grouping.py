"""Group the subtracks into identities, the best observed first."""

from collections.abc import Sequence

import numpy as np

from ..appearance.model import COMMON_LIKENESS, MOST_ABSENT
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import NONE
from .evidence import Evidence, LabelEvidence, add_up, count_sightings
from .subtracks import Subtracks

_NEWCOMER = 3.0  # the odds that a subtrack shows someone new, for each identity that it could be
_STRAYED = (
    0.2  # the chance that an identity's own subtrack was on another target while not observed
)
# Log-odds from a label and from all features, with which the number of strangers does not matter.
_LABEL_SPEAKS, _NAMED = 0.9, 1.5
_OBJECTION = -3.0  # log-odds from any one feature, such as the other team's colour, that stand
_LINK_PER_MARGIN, _SUREST_LINK = 0.5, 1.0  # log-odds for the identity that the track came from


def group_subtracks(subtracks: Subtracks, evidence: Sequence[Evidence], names: Ints) -> Ints:
    """The identity of each subtrack, or NONE if nothing was seen on it.

    `names` holds the certain label of each subtrack, or NONE. The first identities are those labels.
    """
    known, identity_of = _Identities(subtracks, evidence, names), names.copy()
    sightings = np.bincount(
        subtracks.of_tracklet, count_sightings(evidence, len(subtracks.of_tracklet))
    )
    for subtrack in np.argsort(-sightings, kind="stable"):
        if sightings[subtrack] > 0 and names[subtrack] == NONE:
            identity_of[subtrack] = known.add(subtrack, known.recognise(subtrack, identity_of))
    return identity_of


class _Identities:
    """Those found so far, with the sum of their subtracks' sums."""

    def __init__(self, subtracks: Subtracks, evidence: Sequence[Evidence], names: Ints) -> None:
        of_subtracks = [add_up(each.sums, subtracks.of_tracklet, len(names)) for each in evidence]
        self.subtracks, self.evidence, self.of_subtracks = subtracks, evidence, of_subtracks
        self.count = int(names.max()) + 1
        room = self.count + len(names)
        self.lefts = [each.left(sums) for each, sums in zip(evidence, of_subtracks, strict=True)]
        self.totals = [np.zeros((room, sums.shape[1]), np.float32) for sums in of_subtracks]
        self.rights = [np.zeros((room, left.shape[1]), left.dtype) for left in self.lefts]
        self.start, self.stop = np.full(room, np.inf), np.full(room, -np.inf)
        for subtrack in np.flatnonzero(names != NONE).tolist():
            self.add(subtrack, names[subtrack])

    def add(self, subtrack: int, identity: int) -> int:
        """Add a subtrack to an identity, or with NONE to a new one. Returns the identity."""
        if identity == NONE:
            identity, self.count = self.count, self.count + 1
        for feature, each in enumerate(self.evidence):
            self.totals[feature][identity] += self.of_subtracks[feature][subtrack]
            self.rights[feature][identity] = each.right(self.totals[feature][identity, None])[0]
        self.start[identity] = min(self.start[identity], self.subtracks.start[subtrack])
        self.stop[identity] = max(self.stop[identity], self.subtracks.stop[subtrack])
        return identity

    def recognise(self, subtrack: int, identity_of: Ints) -> int:
        """The identity that a subtrack is likelier to be than all others and a newcomer, or NONE."""
        subtracks, absent = self.subtracks, self._absent(subtrack, identity_of)
        if len(absent) == 0:
            return NONE
        log_ratio, is_named = self._compare(subtrack, absent)
        chances = np.where(np.isin(absent, identity_of[subtracks.beside.of(subtrack)]), _STRAYED, 1)
        newcomer = _NEWCOMER * max(chances.sum(), 1)
        chances[is_named] *= newcomer / _NEWCOMER
        chances[~is_named & (log_ratio < COMMON_LIKENESS)] = 0  # any stranger may wear that colour
        for other, margin in zip(
            subtracks.adjacent[subtrack], subtracks.margins[subtrack], strict=True
        ):
            if other != NONE:
                linked = np.exp(min(_LINK_PER_MARGIN * margin, _SUREST_LINK))
                chances[absent == identity_of[other]] += newcomer * linked
        odds = chances * np.exp(log_ratio)
        return int(absent[odds.argmax()]) if 2 * odds.max() > odds.sum() + newcomer else NONE

    def _absent(self, subtrack: int, identity_of: Ints) -> Ints:
        """The identities nearest in time that are not seen elsewhere during a subtrack."""
        is_absent = np.ones(self.count + 1, bool)
        is_absent[identity_of[self.subtracks.seen_beside.of(subtrack)]] = is_absent[NONE] = False
        absent = np.flatnonzero(is_absent)
        if len(absent) <= MOST_ABSENT:
            return absent
        start, stop = self.subtracks.start[subtrack], self.subtracks.stop[subtrack]
        away = np.maximum(self.start[absent] - stop, start - self.stop[absent])
        return absent[np.argpartition(away, MOST_ABSENT)[:MOST_ABSENT]]

    def _compare(self, subtrack: int, absent: Ints) -> tuple[Floats, Flags]:
        """The log-likelihood ratio of each identity, and whether a label speaks for it."""
        total, is_named = np.zeros(len(absent)), np.zeros(len(absent), bool)
        is_objected = np.zeros(len(absent), bool)
        for feature, each in enumerate(self.evidence):
            products = self.rights[feature][absent] @ self.lefts[feature][subtrack]
            seen = np.minimum(
                self.totals[feature][absent, -1], self.of_subtracks[feature][subtrack, -1]
            )
            log_ratio = each.log_ratio(products) * seen.clip(max=1)
            total += log_ratio
            is_objected |= log_ratio < _OBJECTION
            if isinstance(each, LabelEvidence):
                is_named |= log_ratio > _LABEL_SPEAKS
        total[is_objected] = total[is_objected].clip(max=_OBJECTION)
        return total, is_named & (total > _NAMED)
