"""Group the runs into identities, the best observed first."""

from collections.abc import Sequence

import numpy as np

from ..appearance.model import COMMON_LIKENESS
from ..data.arrays import Flags, Floats, Ints
from ..engine.repair import MOST_ABSENT
from ..graph.tracklets import NONE
from .evidence import Evidence, LabelEvidence, add_up, count_sightings
from .runs import Runs

_NEWCOMER = 3.0  # the odds that a run shows someone new, for each identity that it could be
_STRAYED = 0.2  # the chance that an identity's own run was on another target while not observed
# Log-odds from a label and from all features, with which the number of strangers does not matter.
_LABEL_SPEAKS, _NAMED = 0.9, 1.5
_OBJECTION = -3.0  # log-odds from any one feature, such as the other team's colour, that stand
_LINK_PER_MARGIN, _SUREST_LINK = 0.5, 1.0  # log-odds for the identity that the track came from


def group_runs(runs: Runs, evidence: Sequence[Evidence], names: Ints) -> Ints:
    """The identity of each run, or NONE if nothing was seen on it.

    `names` holds the certain label of each run, or NONE. The first identities are those labels.
    """
    known, identity_of = _Identities(runs, evidence, names), names.copy()
    sightings = np.bincount(runs.of_piece, count_sightings(evidence, len(runs.of_piece)))
    for run in np.argsort(-sightings, kind="stable"):
        if sightings[run] > 0 and names[run] == NONE:
            identity_of[run] = known.add(run, known.recognise(run, identity_of))
    return identity_of


class _Identities:
    """Those found so far, with the sum of their runs' tallies."""

    def __init__(self, runs: Runs, evidence: Sequence[Evidence], names: Ints) -> None:
        of_runs = [add_up(each.tallies, runs.of_piece, len(names)) for each in evidence]
        self.runs, self.evidence, self.of_runs = runs, evidence, of_runs
        self.count = int(names.max()) + 1
        room = self.count + len(names)
        self.lefts = [each.left(tallies) for each, tallies in zip(evidence, of_runs, strict=True)]
        self.totals = [np.zeros((room, tallies.shape[1]), np.float32) for tallies in of_runs]
        self.rights = [np.zeros((room, left.shape[1]), left.dtype) for left in self.lefts]
        self.start, self.stop = np.full(room, np.inf), np.full(room, -np.inf)
        for run in np.flatnonzero(names != NONE).tolist():
            self.add(run, names[run])

    def add(self, run: int, identity: int) -> int:
        """Add a run to an identity, or with NONE to a new one. Returns the identity."""
        if identity == NONE:
            identity, self.count = self.count, self.count + 1
        for feature, each in enumerate(self.evidence):
            self.totals[feature][identity] += self.of_runs[feature][run]
            self.rights[feature][identity] = each.right(self.totals[feature][identity, None])[0]
        self.start[identity] = min(self.start[identity], self.runs.start[run])
        self.stop[identity] = max(self.stop[identity], self.runs.stop[run])
        return identity

    def recognise(self, run: int, identity_of: Ints) -> int:
        """The identity that a run is likelier to be than all others and a newcomer, or NONE."""
        runs, absent = self.runs, self._absent(run, identity_of)
        if len(absent) == 0:
            return NONE
        log_ratio, is_named = self._compare(run, absent)
        chances = np.where(np.isin(absent, identity_of[runs.beside.of(run)]), _STRAYED, 1)
        newcomer = _NEWCOMER * max(chances.sum(), 1)
        chances[is_named] *= newcomer / _NEWCOMER
        chances[~is_named & (log_ratio < COMMON_LIKENESS)] = 0  # any stranger may wear that colour
        for other, margin in zip(runs.adjacent[run], runs.margins[run], strict=True):
            if other != NONE:
                linked = np.exp(min(_LINK_PER_MARGIN * margin, _SUREST_LINK))
                chances[absent == identity_of[other]] += newcomer * linked
        odds = chances * np.exp(log_ratio)
        return int(absent[odds.argmax()]) if 2 * odds.max() > odds.sum() + newcomer else NONE

    def _absent(self, run: int, identity_of: Ints) -> Ints:
        """The identities nearest in time that are not seen elsewhere during a run."""
        is_absent = np.ones(self.count + 1, bool)
        is_absent[identity_of[self.runs.seen_beside.of(run)]] = is_absent[NONE] = False
        absent = np.flatnonzero(is_absent)
        if len(absent) <= MOST_ABSENT:
            return absent
        start, stop = self.runs.start[run], self.runs.stop[run]
        away = np.maximum(self.start[absent] - stop, start - self.stop[absent])
        return absent[np.argpartition(away, MOST_ABSENT)[:MOST_ABSENT]]

    def _compare(self, run: int, absent: Ints) -> tuple[Floats, Flags]:
        """The log-likelihood ratio of each identity, and whether a label speaks for it."""
        total, is_named = np.zeros(len(absent)), np.zeros(len(absent), bool)
        is_objected = np.zeros(len(absent), bool)
        for feature, each in enumerate(self.evidence):
            products = self.rights[feature][absent] @ self.lefts[feature][run]
            seen = np.minimum(self.totals[feature][absent, -1], self.of_runs[feature][run, -1])
            log_ratio = each.log_ratio(products) * seen.clip(max=1)
            total += log_ratio
            is_objected |= log_ratio < _OBJECTION
            if isinstance(each, LabelEvidence):
                is_named |= log_ratio > _LABEL_SPEAKS
        total[is_objected] = total[is_objected].clip(max=_OBJECTION)
        return total, is_named & (total > _NAMED)
