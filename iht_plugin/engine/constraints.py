"""What others say of the links: must-link and cannot-link constraints, or input tracks."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..appearance.similarity import pair_mismatches
from ..data.arrays import Floats, Ints
from ..data.constraints import Constraint, groups
from ..graph.tracklets import NONE, Pairs, Tracklets, follow, owners
from ..rules.criteria import Criteria
from ..rules.relaxation import revision
from .association import Association, associate

_ROUNDS = 3  # of mending and sweeping, before the constraints are forced
_SUREST = 30.0  # caps a margin, so that an IoU match too can be cut
_PER_JUMP = 10.0  # what a jump of one box height weighs, against the margin of a link
_HELD = 1e6  # the margin of a link that another correction needs


def enforce(association: Association, constraints: Sequence[Constraint], like: Criteria) -> None:
    """Cut and splice where the links are weakest, and let the sweeps link what comes loose."""
    enforcer = _Enforcer(association, constraints)
    association.prior_costs.append(enforcer.veto)
    for _ in range(_ROUNDS):
        if not enforcer.mend():
            return
        associate(association, revision(association.rules, like))
    enforcer.mend()
    enforcer.insist()


class _Enforcer:
    def __init__(self, association: Association, constraints: Sequence[Constraint]) -> None:
        self.boxes, self.links = association.clip.boxes, association.links
        place = {source: row for row, source in enumerate(association.clip.sources.tolist())}
        self.groups = [sorted(place[source] for source in group) for group in groups(constraints)]
        self.same = sorted(pair for group in self.groups for pair in pairwise(group))
        self.different = [
            sorted((place[first], place[second]))
            for same, first, second, _ in constraints
            if not same
        ]
        self._refresh()

    def _refresh(self) -> None:
        self.track = owners(follow(self.links.successor))

    def veto(self, tracklets: Tracklets, pairs: Pairs) -> Floats:
        owner, nodes = owners(tracklets), len(tracklets.first)
        apart = [owner[a] * nodes + owner[b] for a, b in self.different]
        return np.where(np.isin(pairs.source * nodes + pairs.target, apart), np.inf, 0.0)

    def mend(self) -> bool:
        """Returns whether anything was amiss."""
        self._refresh()
        is_amiss = False
        for a, b in self.same:
            if self.track[a] != self.track[b]:
                is_amiss = True
                self._splice(a, b)
        for a, b in self.different:
            if self.track[a] == self.track[b]:
                is_amiss, rows = True, self._rows(a, a, b)
                self.links.successor[rows[self._strengths()[rows].argmin()]] = NONE
                self._refresh()
        return is_amiss

    def insist(self) -> None:
        """Rows whose corrections are still broken leave their tracks, and form one of their own."""
        successor = self.links.successor
        for group in self.groups:
            mixed = [a for a, b in self.different if self.track[a] == self.track[b]]
            if len(set(self.track[group])) > 1 or set(mixed) & set(group):
                for row in group:
                    successor[successor == row], successor[row] = successor[row], NONE
                successor[group[:-1]], self.links.margin[group] = group[1:], np.inf
                self._refresh()

    def _splice(self, a: int, b: int) -> None:
        """Leave the track of `a` for that of `b`, where the two are close and weakly linked."""
        boxes, (successor, margin), strength = self.boxes, self.links, self._strengths()
        tails, others = self._rows(a, a, b - boxes["rank"][b]), self._rows(b, 0, b + 1)
        places = np.searchsorted(boxes["frame"][others], boxes["frame"][tails], side="right")
        leaving, arriving = boxes[tails], boxes[others[places]]
        jump = np.hypot(arriving["x"] - leaving["x"], arriving["y"] - leaving["y"])
        cut = strength[tails] + np.append(0, strength[others])[places]
        best = np.argmin(_PER_JUMP * jump / leaving["height"] + cut)
        successor[successor == others[places[best]]] = NONE
        successor[tails[best]], margin[tails[best]] = others[places[best]], np.inf
        self._refresh()

    def _rows(self, member: int, start: int, stop: int) -> Ints:
        """The rows of one track, from `start` to before `stop`."""
        return start + np.flatnonzero(self.track[start:stop] == self.track[member])

    def _strengths(self) -> Floats:
        """What it costs to cut the link after each row."""
        strength = self.links.margin.clip(max=_SUREST)
        strength[self.links.successor == NONE] = 0
        for a, b in self.same:
            if self.track[a] == self.track[b]:
                strength[self._rows(a, a, b)] = _HELD
        return np.asarray(strength)


# Refinement of another tracker's tracks: keep what is beyond doubt, and judge the rest again.

_CREDIT = 1.0  # log-odds that a link gains by being theirs
_OBJECTION = 1.0  # log-odds from the features at which an input link is not restored


class Refinement:
    """`ids` are the other tracker's, one per box, and negative where it left the box unused."""

    def __init__(self, association: Association, ids: Ints) -> None:
        self.association, self.ids = association, ids

    def cut_where_doubtful(self) -> None:
        """Of the IoU matches, drop those that they deny. Their other links are only favoured."""
        successor = self.association.links.successor
        later = self.ids[successor]
        successor[(later != self.ids) & (later >= 0) & (self.ids >= 0)] = NONE
        self.association.prior_costs.append(self._credit)

    def restore_unchallenged(self) -> None:
        """Make their links across gaps too long for us, if both ends are free and alike.

        They may know what we do not, such as who came back after a minute.
        """
        links, (tracklets, appearance) = self.association.links, self.association.nodes()
        rows = np.flatnonzero(self.ids >= 0)
        rows = rows[np.argsort(self.ids[rows], kind="stable")]
        owner, times = owners(tracklets), self.association.clip.boxes["time"]
        tails, heads = rows[:-1], rows[1:]
        pairs = Pairs(owner[tails], owner[heads])
        is_open = (tracklets.last[pairs.source] == tails) & (tracklets.first[pairs.target] == heads)
        is_out_of_reach = times[heads] - times[tails] > self.association.settings.max_gap_seconds
        is_input_link = self.ids[tails] == self.ids[heads]
        chosen = (
            is_input_link
            & is_open
            & is_out_of_reach
            & (pair_mismatches(appearance, pairs) < _OBJECTION)
        )
        links.successor[tails[chosen]], links.margin[tails[chosen]] = heads[chosen], _CREDIT

    def _credit(self, tracklets: Tracklets, pairs: Pairs) -> Floats:
        earlier = self.ids[tracklets.last[pairs.source]]
        later = self.ids[tracklets.first[pairs.target]]
        return np.where((earlier >= 0) & (earlier == later), -_CREDIT, 0.0)
