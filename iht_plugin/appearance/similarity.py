"""Comparing the looks of two tracklets. An absent feature is no evidence."""

import numpy as np

from ..compiled import helper, kernel
from ..data.arrays import Floats
from ..graph.tracklets import TAIL, Pairs
from .model import KNOTS, SUPPORTS, Scales
from .pooling import Looks

_MOST_FROM_A_LABEL = 7.0


@kernel
def pair_mismatches(looks: Looks, pairs: Pairs) -> Floats:
    costs = np.empty(len(pairs.source))
    for index in range(len(costs)):
        costs[index] = mismatch(looks, pairs.source[index], pairs.target[index], TAIL)
    return costs


@kernel
def mismatches_by_feature(looks: Looks, pairs: Pairs) -> Floats:
    """(pairs, features): the terms of `pair_mismatches`, or of the paper's D(v)."""
    costs = np.empty((len(pairs.source), len(looks.scales.is_label)))
    for index in range(len(costs)):
        u, v = pairs.source[index], pairs.target[index]
        for feature in range(costs.shape[1]):
            if looks.scales.printed.is_used:
                costs[index, feature] = _printed_term(looks, u, v, TAIL, feature)
            else:
                costs[index, feature] = -evidence(looks, u, v, TAIL, feature)
    return costs


@helper
def mismatch(looks: Looks, key: int, node: int, end: int) -> float:
    """Minus the log-likelihood ratio that `node`, beyond this `end` of `key`, is its target."""
    total = 0.0
    for feature in range(len(looks.scales.is_label)):
        total -= evidence(looks, key, node, end, feature)
    return total


@helper
def evidence(looks: Looks, key: int, node: int, end: int, feature: int) -> float:
    """One feature's log-likelihood ratio of one target against two."""
    scales = looks.scales
    support_a, support_b = looks.support[key, end, feature], looks.support[node, 1 - end, feature]
    if support_a == 0 or support_b == 0:
        return 0.0
    start, stop = scales.columns[feature], scales.columns[feature + 1]
    a, b = looks.vectors[key, end, start:stop], looks.vectors[node, 1 - end, start:stop]
    if scales.is_label[feature]:
        return scales.weight * _label_evidence(a, b, scales.prior[start:stop])
    support = 2 * support_a * support_b / (support_a + support_b)
    return scales.weight * _vector_evidence(scales, feature, squared_distance(a, b), support)


@helper
def squared_distance(a: Floats, b: Floats) -> float:
    total = np.float32(0)
    for column in range(len(a)):
        total += (a[column] - b[column]) * (a[column] - b[column])
    return float(total)


@helper
def _label_evidence(a: Floats, b: Floats, prior: Floats) -> float:
    ratio, other_a, other_b, other = 0.0, 1.0, 1.0, 1.0
    for label in range(len(a)):
        ratio += a[label] * b[label] / prior[label]
        other_a, other_b, other = other_a - a[label], other_b - b[label], other - prior[label]
    ratio += max(other_a, 0.0) * max(other_b, 0.0) / max(other, 1e-3)
    return float(min(max(np.log(ratio), -_MOST_FROM_A_LABEL), _MOST_FROM_A_LABEL))


@helper
def _vector_evidence(scales: Scales, feature: int, distance: float, support: float) -> float:
    curve = 0
    while curve + 1 < len(SUPPORTS) and support * support > SUPPORTS[curve] * SUPPORTS[curve + 1]:
        curve += 1
    knots, values = scales.distances[feature, curve], scales.evidence[feature, curve]
    knot = 1
    while knot < KNOTS - 1 and knots[knot] < distance:
        knot += 1
    part = (distance - knots[knot - 1]) / max(knots[knot] - knots[knot - 1], 1e-30)
    value = values[knot - 1] + min(max(part, 0.0), 1.0) * (values[knot] - values[knot - 1])
    return float(value * min(support, 1.0))


@helper
def dissimilarity(looks: Looks, key: int, node: int, end: int) -> float:
    """The paper's D(v)."""
    total = 0.0
    for feature in range(len(looks.scales.is_label)):
        total += _printed_term(looks, key, node, end, feature)
    return total


@helper
def _printed_term(looks: Looks, key: int, node: int, end: int, feature: int) -> float:
    scales, printed = looks.scales, looks.scales.printed
    start, stop = scales.columns[feature], scales.columns[feature + 1]
    a, b = looks.vectors[key, end, start:stop], looks.vectors[node, 1 - end, start:stop]
    both = _reliability(scales, feature, looks.support[key, end, feature])
    both *= _reliability(scales, feature, looks.support[node, 1 - end, feature])
    distance = _printed_distance(a, b, scales.is_angle[feature]) if both > 0 else 0.0
    return both * printed.feature_weight * distance + (1 - both) * printed.unknown_cost


@helper
def _printed_distance(a: Floats, b: Floats, is_angle: bool) -> float:
    """The L1 norm; for angles, one minus the cosine of half their difference, as in the toy."""
    if is_angle:
        return float(1 - abs(np.cos((np.arctan2(a[1], a[0]) - np.arctan2(b[1], b[0])) / 2)))
    distance = 0.0
    for column in range(len(a)):
        distance += abs(a[column] - b[column])
    return distance


@helper
def _reliability(scales: Scales, feature: int, support: float) -> float:
    """The paper's alpha. One sure read of a label is enough: its floor would discard most."""
    if scales.is_label[feature]:
        return min(support, 1.0)
    floor = scales.printed.min_support
    return min(max((support - floor) / max(scales.printed.full_support - floor, 1e-9), 0.0), 1.0)
