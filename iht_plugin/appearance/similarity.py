"""Comparing the appearance of two tracklets. An absent feature is no evidence."""

import numpy as np

from ..compiled import helper, in_place
from ..data.arrays import Floats
from ..graph.tracklets import TAIL, Pairs
from .labels import label_log_ratio
from .model import KNOTS, SUPPORTS, AppearanceModel
from .pooling import Appearance


def pair_mismatches(appearance: Appearance, pairs: Pairs) -> Floats:
    """For each pair, the `mismatch` of the source's tail with the target's head."""
    return np.asarray(mismatches_by_feature(appearance, pairs).sum(axis=1))


def mismatches_by_feature(appearance: Appearance, pairs: Pairs) -> Floats:
    """(pairs, features): the terms of `pair_mismatches`."""
    costs = np.empty((len(pairs.source), len(appearance.model.is_label)))
    _compare(appearance, pairs, costs)
    return costs


@in_place
def _compare(appearance: Appearance, pairs: Pairs, costs: Floats) -> None:
    for index in range(len(costs)):
        u, v = pairs.source[index], pairs.target[index]
        for feature in range(costs.shape[1]):
            costs[index, feature] = -log_ratio(appearance, u, v, TAIL, feature)


@helper
def mismatch(appearance: Appearance, key: int, node: int, end: int) -> float:
    """Minus the log-likelihood ratio that `node`, beyond this `end` of `key`, is its target."""
    total = 0.0
    for feature in range(len(appearance.model.is_label)):
        total -= log_ratio(appearance, key, node, end, feature)
    return total


@helper
def log_ratio(appearance: Appearance, key: int, node: int, end: int, feature: int) -> float:
    """One feature's log-likelihood ratio of one target against two."""
    model = appearance.model
    support_a = appearance.support[key, end, feature]
    support_b = appearance.support[node, 1 - end, feature]
    if support_a == 0 or support_b == 0:
        return 0.0
    start, stop = model.columns[feature], model.columns[feature + 1]
    a, b = appearance.vectors[key, end, start:stop], appearance.vectors[node, 1 - end, start:stop]
    weight = model.weight * float(model.worth[feature])
    if model.is_label[feature]:
        return weight * label_log_ratio(a, b, model.prior[feature])
    support = 2 * support_a * support_b / (support_a + support_b)
    return weight * _vector_log_ratio(model, feature, squared_distance(a, b), support)


@helper
def squared_distance(a: Floats, b: Floats) -> float:
    total = np.float32(0)
    for column in range(len(a)):
        total += (a[column] - b[column]) * (a[column] - b[column])
    return float(total)


@helper
def _vector_log_ratio(
    model: AppearanceModel, feature: int, distance: float, support: float
) -> float:
    """Read the ratio off the curve for the nearest support. Less than one observation says less."""
    curve = 0
    while curve + 1 < len(SUPPORTS) and support * support > SUPPORTS[curve] * SUPPORTS[curve + 1]:
        curve += 1
    knots, values = model.distances[feature, curve], model.log_ratio[feature, curve]
    knot = 1
    while knot < KNOTS - 1 and knots[knot] < distance:
        knot += 1
    part = (distance - knots[knot - 1]) / max(knots[knot] - knots[knot - 1], 1e-30)
    value = values[knot - 1] + min(max(part, 0.0), 1.0) * (values[knot] - values[knot - 1])
    return float(value * min(support, 1.0))
