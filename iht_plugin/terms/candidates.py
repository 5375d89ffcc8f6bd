"""What a cost term is asked about, and what it must answer."""

from typing import NamedTuple, Protocol

from ..appearance.pooling import Appearance
from ..clip.clip import Clip
from ..costs import MotionCost
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Pairs, Tracklets


class Candidates(NamedTuple):
    """A batch of links that could be made, each from the end of one tracklet to another's start."""

    clip: Clip
    tracklets: Tracklets
    pairs: Pairs
    motion: MotionCost
    """The model of motion that the settings chose."""
    appearance: Appearance | None
    """Of each tracklet, or None if the features have no say in what a link costs."""

    @property
    def tails(self) -> Ints:
        """The row of the clip at which each link starts."""
        return self.tracklets.last[self.pairs.source]

    @property
    def heads(self) -> Ints:
        """The row at which it ends."""
        return self.tracklets.first[self.pairs.target]


class Term(Protocol):
    """One kind of evidence for or against a link."""

    def add(self, candidates: Candidates, costs: Floats) -> Floats:
        """The `costs` of the terms before it with its own added, as minus log-odds.

        It must not change `costs` in place. Infinity forbids a link.
        """
