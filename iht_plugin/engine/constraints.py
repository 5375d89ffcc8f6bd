"""Make the links obey must-link and cannot-link constraints."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..clip.overlaps import largest_overlaps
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
# A cut is usually one half of a swap. So the weak links around it are weighed again too: those
# with less than this margin, within so many seconds and sizes of a box.
_WEAK_MARGIN, _NEAR_SECONDS, _NEAR_SIZES = 10.0, 0.5, 1.5
_LOOSE_END = 3.0  # log-odds that any other link gains, from a cut or to it
_MIXED_OVERLAP = 0.3  # IoU with another box, from which a box may show the other's target
_BRIEF_SECONDS = 1.0  # a link no longer than this, or a track's last stretch before it ends


def enforce(association: Association, constraints: Sequence[Constraint], like: Criteria) -> None:
    """Cut and splice where the links are weakest, and let the sweeps link what comes loose."""
    enforcer = _Enforcer(association, constraints)
    association.prior_costs += [enforcer.veto, enforcer.favour_loose_ends]
    links, before = association.links, [array.copy() for array in association.links]
    mixed = enforcer.mixed_links()
    _mend_and_sweep(association, enforcer, like)
    # If one track now ends just where another begins, it is likelier that a single box showed the
    # neighbour. The track then goes on without that box.
    if slips := enforcer.broken(mixed):
        links.successor[:], links.margin[:] = before
        for tail, head, odd in slips:
            enforcer.bypass(tail, head, odd)
        _mend_and_sweep(association, enforcer, like)
    enforcer.mend()
    enforcer.insist()


def _mend_and_sweep(association: Association, enforcer: "_Enforcer", like: Criteria) -> None:
    for done in range(_ROUNDS):
        if not enforcer.mend(reopens=done == 0):
            return
        associate(association, revision(association.rules, like))


class _Enforcer:
    def __init__(self, association: Association, constraints: Sequence[Constraint]) -> None:
        self.boxes, self.links = association.clip.boxes, association.links
        self.cuts: list[list[int]] = []
        """The tail and the head of each link that was cut at first."""
        self.overlap = largest_overlaps(self.boxes)
        self.longest_gap = association.settings.max_gap_seconds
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

    def favour_loose_ends(self, tracklets: Tracklets, pairs: Pairs) -> Floats:
        """Where a brief link was wrong, it is unlikely that one target left and another came.

        Between overlapped boxes that is no reason to force a swap: one box may have slipped.
        """
        cuts = np.array(self.cuts, np.int64).reshape(-1, 2)
        is_brief = np.diff(self.boxes["time"][cuts])[:, 0] < _BRIEF_SECONDS
        tails, heads = cuts[is_brief & (self.overlap[cuts].max(axis=1) <= _MIXED_OVERLAP)].T
        goes_on = np.isin(tracklets.last[pairs.source], tails)
        comes_from = np.isin(tracklets.first[pairs.target], heads)
        return np.where(goes_on | comes_from, -_LOOSE_END, 0.0)

    def mixed_links(self) -> list[tuple[int, int, int]]:
        """The brief links that are said to be wrong, each with an end that overlaps another box."""
        overlap, time = self.overlap.copy(), self.boxes["time"]
        overlap[[row for pair in self.same for row in pair]] = 0  # These must stay in their tracks.
        return [
            (a, b, a if overlap[a] > overlap[b] else b)
            for a, b in self.different
            if self.links.successor[a] == b
            and time[b] - time[a] < _BRIEF_SECONDS
            and max(overlap[a], overlap[b]) > _MIXED_OVERLAP
        ]

    def broken(self, links: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
        """Those whose tail's track ends about there, and whose head's track begins."""
        tracks, time = follow(self.links.successor), self.boxes["time"]
        track = owners(tracks)
        left, behind = time[tracks.last[track]] - time, time - time[tracks.first[track]]
        return [link for link in links if max(left[link[0]], behind[link[1]]) < _BRIEF_SECONDS]

    def bypass(self, tail: int, head: int, odd: int) -> None:
        """Take the `odd` one of a link's two rows out of its track."""
        successor = self.links.successor
        if successor[tail] == head:
            successor[successor == odd], successor[odd] = successor[odd], NONE

    def mend(self, *, reopens: bool = False) -> bool:
        """Returns whether anything was amiss. If it `reopens`, a sweep must follow."""
        self._refresh()
        is_amiss = False
        for a, b in self.same:
            if self.track[a] != self.track[b]:
                is_amiss = True
                self._splice(a, b)
        successor, cuts = self.links.successor, []
        for a, b in self.different:
            if self.track[a] == self.track[b]:
                is_amiss, rows = True, self._rows(a, a, b)
                tail = rows[self._strengths()[rows].argmin()]
                cuts.append([tail, successor[tail]])
                successor[tail] = NONE
                self._refresh()
        if reopens and cuts:
            self.cuts = cuts
            self._reopen()
        return is_amiss

    def _reopen(self) -> None:
        """Undo the weak links around the cuts."""
        boxes, successor = self.boxes, self.links.successor
        weak = np.flatnonzero((successor != NONE) & (self._strengths() < _WEAK_MARGIN))
        weak = weak[boxes["time"][successor[weak]] - boxes["time"][weak] <= self.longest_gap]
        ends = boxes[np.column_stack([weak, successor[weak]])]
        for cut in self.cuts:
            tail, head = around = boxes[cut]
            is_then = ends["time"][:, 1] > tail["time"] - _NEAR_SECONDS
            is_then &= ends["time"][:, 0] < head["time"] + _NEAR_SECONDS
            ways = np.hypot(*(ends[axis][..., None] - around[axis] for axis in "xy"))
            is_there = ways.min(axis=(1, 2)) < _NEAR_SIZES * max(tail["width"], tail["height"])
            successor[weak[is_then & is_there]] = NONE
        self._refresh()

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
