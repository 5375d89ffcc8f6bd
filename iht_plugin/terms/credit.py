"""When another tracker's tracks are refined, its links are favoured."""

import numpy as np

from ..data.arrays import Floats
from ..graph.tracklets import NONE
from .candidates import Candidates

CREDIT = 1.0  # log-odds that a link gains by being theirs


class OtherTrackersCredit:
    def add(self, candidates: Candidates, costs: Floats) -> Floats:
        if (ids := candidates.clip.input_ids) is None:
            return costs
        earlier, later = ids[candidates.tails], ids[candidates.heads]
        return np.where((earlier != NONE) & (earlier == later), costs - CREDIT, costs)
