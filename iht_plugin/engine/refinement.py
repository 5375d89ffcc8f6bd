"""Refine another tracker's tracks: keep what is beyond doubt, and judge the rest again."""

import numpy as np

from ..appearance.similarity import pair_mismatches
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE, Pairs, Tracklets, owners
from .association import Association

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
