"""What each feature says of whole groups of tracklets, however far apart they are.

A tracklet's observations are summed up in a row of numbers, its tally. A group's tally is the sum of
its tracklets' sums, and its last entry is the number of sightings behind it.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ..appearance.similarity import MOST_FROM_A_LABEL
from ..compiled import in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE


class Evidence(Protocol):
    """One feature. Two groups are compared by the inner product of a `left` and a `right` row."""

    @property
    def sums(self) -> Floats:
        """Those of the tracklets."""

    @property
    def worth(self) -> float: ...

    def left(self, sums: Floats) -> Floats: ...

    def right(self, sums: Floats) -> Floats: ...

    def log_ratio(self, products: Floats) -> Floats:
        """The log-likelihood ratio of one target against two."""


class VectorEvidence(NamedTuple):
    """Compares by the mean squared distance between a sighting of one group and one of the other.

    Unlike the distance between two means, it does not shrink as the groups grow. So many frames of
    one misleading view never add up to proof.
    """

    sums: Floats
    """The vector, its squared length less what noise adds to that, and 1; times the sightings."""
    worth: float
    distances: Floats
    curve: Floats

    def left(self, sums: Floats) -> Floats:
        return _per_sighting(sums)

    def right(self, sums: Floats) -> Floats:
        means = _per_sighting(sums)
        means[:, :-2] *= -2
        means[:, -2:] = means[:, :-3:-1].copy()
        return means

    def log_ratio(self, products: Floats) -> Floats:
        return self.worth * np.interp(products, self.distances, self.curve)


class LabelEvidence(NamedTuple):
    """Compares by the chance that two groups bear one label."""

    sums: Floats
    """Each label's log-likelihood, against that of a label that was never read."""
    worth: float
    prior: Floats
    """The share of targets that bear each label, and at last the share of all others."""

    def left(self, sums: Floats) -> Floats:
        return self.right(sums) / self.prior

    def right(self, sums: Floats) -> Floats:
        logs = np.pad(sums[:, :-1], ((0, 0), (0, 1))) + np.log(self.prior)
        odds = np.exp((logs - logs.max(axis=1, keepdims=True)).clip(-40))  # never subnormal
        return np.asarray(odds / odds.sum(axis=1, keepdims=True))

    def log_ratio(self, products: Floats) -> Floats:
        ratios = np.log(products + np.exp(-MOST_FROM_A_LABEL)).clip(max=MOST_FROM_A_LABEL)
        return np.asarray(self.worth * ratios)


def _per_sighting(sums: Floats) -> Floats:
    return np.asarray(sums / np.maximum(sums[:, -1:], np.float32(1e-6)))


def count_sightings(evidence: Sequence[Evidence], tracklets: int) -> Floats:
    """For each tracklet, over all features."""
    return sum((each.worth * each.sums[:, -1] for each in evidence), np.zeros(tracklets))


def add_up(values: Floats, groups: Ints, count: int) -> Floats:
    """The sum of the rows in each group. A row in the group NONE is left out."""
    totals = np.zeros((count, values.shape[1]), np.float32)
    add_rows(values, 0, np.zeros(values.shape[1], np.float32), np.ones(len(groups)), groups, totals)
    return totals


@in_place
def add_rows(
    values: Floats, first: int, centre: Floats, weights: Floats, groups: Ints, totals: Floats
) -> None:
    """Add the columns from `first` on, less their `centre`, to the total of each row's group."""
    for row, group in enumerate(groups):
        if group != NONE and weights[row] > 0:
            own, total, weight = values[row, first:], totals[group], np.float32(weights[row])
            for column in range(len(centre)):
                total[column] += weight * (own[column] - centre[column])
