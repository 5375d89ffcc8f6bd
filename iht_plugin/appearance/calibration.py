"""Learn from a clip's tracklets what each feature is worth across the gap of a link."""

from copy import deepcopy

import numpy as np

from ..clip.features import FeatureTable
from ..compiled import Records, in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE, Tracklets, owners
from .bursts import find_bursts
from .curves import fit_curve, spread, steadiness
from .labels import strongest, vote, weigh_bursts
from .model import KNOTS, SUPPORTS, UNSEEN_LABELS, AppearanceModel
from .pooling import average
from .redundancy import without_redundancy
from .sampling import NEAR, SAMPLES, Sample, draw_sample, observed_rows
from .similarity import squared_distance

_MOST_ROWS = 100  # bounds the search for observations where they are rare
_FLUKE = 0.003  # the share of pairs that may fall anywhere, however large the sample
_PRIOR_SAMPLES = 5  # how many samples the prior model is worth
_PRIOR_BURSTS = 20  # how many bursts the even spread of labels is worth
_LEAST_PAIRS = 8  # fewer can show neither that a label is noise, nor how a vector drifts
_MOST_BOTH_RIGHT = 0.96  # the chance that two bursts are right, however well a clip's bursts agree
_USUAL_SHARING = 0.03  # the chance that two targets bear one number, until the clip shows otherwise


def calibrate(
    boxes: Records,
    features: FeatureTable,
    tracklets: Tracklets,
    prior: AppearanceModel,
    forgiven: float = 0.0,
) -> AppearanceModel:
    """The `prior` model, moved as far as these tracklets give reason to.

    `forgiven` is taken off each feature's drift.
    """
    model, owner = deepcopy(prior), owners(tracklets)
    for feature, is_label in enumerate(features.is_label):
        if is_label:
            _fit_label(boxes, features, feature, tracklets, owner, model)
        else:
            seen = observed_rows(features.confidence[:, feature], SAMPLES)
            sample = draw_sample(boxes, tracklets, seen, NEAR)
            found = [_distances(features, feature, tracklets, owner, sample, n) for n in SUPPORTS]
            _fit_vector(found, feature, forgiven, model)
    return model._replace(worth=without_redundancy(boxes, features, tracklets, model))


def _fit_vector(
    found: list[tuple[Floats, Floats]], feature: int, forgiven: float, model: AppearanceModel
) -> None:
    """Set a feature's curves and its worth in `model`, from the distances at each support."""
    knots, curves, spreads = model.distances[feature], model.log_ratio[feature], []
    for level, (same, other) in enumerate(found):
        pairs = min(len(same), len(other))
        if pairs >= _LEAST_PAIRS:
            spreads.append(spread(same, other))
        if pairs >= KNOTS:
            marks, curve = fit_curve(same, other, _FLUKE + 1 / pairs, _FLUKE + 1 / pairs)
            doubt = _PRIOR_SAMPLES / (_PRIOR_SAMPLES + pairs) if curve.any() else 0
            curves[level] = curve + doubt * (np.interp(marks, knots[level], curves[level]) - curve)
            knots[level] = marks
        elif level > 0:
            knots[level], curves[level] = knots[level - 1], curves[level - 1]
    # Four times the observations have a quarter of the noise, and what is left is drift.
    drift = (4 * spreads[-1] - spreads[-2]) / 3 if len(spreads) > 1 else sum(spreads) / 2
    model.worth[feature] = steadiness(drift - forgiven) if curves.any() else 0


def _fit_label(
    boxes: Records,
    features: FeatureTable,
    feature: int,
    tracklets: Tracklets,
    owner: Ints,
    model: AppearanceModel,
) -> None:
    """Set a label feature's `trust`, `prior` and `misread` in `model`."""
    bursts, count = find_bursts(boxes, features, feature, tracklets), features.label_counts[feature]
    sharing = _sharing(boxes, owner, *vote(boxes, features, model, feature, tracklets))
    labels = strongest(weigh_bursts(features, model, feature, bursts))
    unseen = 1 / max(UNSEEN_LABELS, 2 * count)
    shares = np.bincount(labels, minlength=count) + _PRIOR_BURSTS * unseen
    shares /= len(labels) + _PRIOR_BURSTS

    # Two successive bursts on one tracklet agree if both are right, or else by chance.
    is_pair, chance = np.diff(owner[bursts.first]) == 0, float(shares @ shares)
    both_right = np.sum((np.diff(labels) == 0)[is_pair] - chance) / (1 - chance)
    both_right += _PRIOR_SAMPLES * model.trust[feature] ** 2
    surest = np.maximum.reduceat(features.confidence[bursts.rows, feature], bursts.offsets[:-1])
    both_right /= (surest[1:] * surest[:-1])[is_pair].sum() + _PRIOR_SAMPLES
    both_right = np.clip(both_right, 0, _MOST_BOTH_RIGHT)

    model.trust[feature] = np.sqrt(both_right)
    model.prior[feature, :count] = shares * sharing / max(chance, sharing)
    model.misread[feature, :count] = both_right * unseen + (1 - both_right) * shares
    if _reads_are_noise(features, feature, bursts.rows, owner):
        model.trust[feature] = model.worth[feature] = 0


def _reads_are_noise(features: FeatureTable, feature: int, rows: Ints, owner: Ints) -> bool:
    """Whether successive reads on a tracklet agree hardly more often than any two reads."""
    is_pair = owner[rows[1:]] == owner[rows[:-1]]
    if is_pair.sum() < _LEAST_PAIRS:
        return False
    reads = features.values[rows, features.columns[feature]].astype(np.int64)  # the first slot
    disagreeing = np.mean((reads[1:] != reads[:-1])[is_pair])
    by_chance = 1 - np.sum((np.bincount(reads) / len(reads)) ** 2)
    return bool(disagreeing > 0.9 * by_chance)


def _sharing(boxes: Records, owner: Ints, labels: Ints, chances: Floats) -> float:
    """The chance that two targets bear one label: small for a number, and a half for a team.

    It is counted on tracklets that stand side by side, with the `labels` and `chances` of their
    votes. How often each label is read would overstate it where the targets are few.
    """
    rows = np.flatnonzero((boxes["rank"][1:] > 0) & (chances[owner[1:]] * chances[owner[:-1]] > 0))
    left, right = np.divmod(np.unique(owner[rows] * len(labels) + owner[rows + 1]), len(labels))
    agreeing = np.count_nonzero(labels[left] == labels[right])
    return float((agreeing + _PRIOR_SAMPLES * _USUAL_SHARING) / (len(left) + _PRIOR_SAMPLES))


def _distances(
    features: FeatureTable,
    feature: int,
    tracklets: Tracklets,
    owner: Ints,
    sample: Sample,
    support: float,
) -> tuple[Floats, Floats]:
    """Squared distances between means of `support` observations: of one target, and of two."""
    means = np.empty((2, features.columns[feature + 1] - features.columns[feature]), np.float32)
    same, other = found = np.full((2, len(sample.anchor)), np.nan)
    _measure(features, feature, tracklets, owner, sample, support, means, found)
    return same[same >= 0], other[other >= 0]


@in_place
def _measure(
    features: FeatureTable,
    feature: int,
    tracklets: Tracklets,
    owner: Ints,
    sample: Sample,
    support: float,
    means: Floats,
    found: Floats,
) -> None:
    """Compare the rows up to each anchor with those from its two partners on."""
    rows, offsets = tracklets.rows, tracklets.offsets
    for index, anchor in enumerate(sample.anchor):
        before = rows[offsets[owner[rows[anchor]]] : anchor + 1][::-1][:_MOST_ROWS]
        if average(features, feature, before, support, means[0]) < support / 2:
            continue
        for side, place in enumerate((sample.same[index], sample.other[index])):
            if place != NONE:
                after = rows[place : offsets[owner[rows[place]] + 1]][:_MOST_ROWS:1]
                if average(features, feature, after, support, means[1]) >= support / 2:
                    found[side, index] = squared_distance(means[0], means[1])
