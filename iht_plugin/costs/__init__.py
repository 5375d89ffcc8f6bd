"""Motion costs: what motion alone says about joining two tracklets."""

from typing import Protocol

from ..compiled import Records
from ..data.arrays import Floats
from ..graph.tracklets import Pairs, Tracklets


class MotionCost(Protocol):
    """Costs a batch of links. A cost may depend on nothing of a tracklet but its `end_rows`."""

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        """One cost per pair: minus the log-odds of the link, or the paper's distance."""
