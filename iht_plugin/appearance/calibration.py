"""Learn from the clip itself what each feature is worth. No ground truth is needed.

Two pieces of one tracklet show the same target. Two tracklets that share a frame do not.
"""

import numpy as np

from ..clip.boxes import first_from
from ..clip.features import FeatureTable
from ..compiled import Records, in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Tracklets, count_below, members, owners
from .bursts import find_bursts
from .curves import fit_curve
from .labels import strongest, vote, weigh_bursts
from .model import KNOTS, SUPPORTS, UNSEEN_LABELS, AppearanceModel
from .pooling import average
from .redundancy import without_redundancy
from .similarity import squared_distance

_SAMPLES = 1500  # pairs for a curve: over a hundred for each knot
_PIECE_ROWS = 100  # bounds the search for observations where they are rare
_APART_SECONDS = (0.3, 0.6, 1.2, 2.4)  # like the gaps that evidence is wanted for
# Between these drifts a feature loses its worth. On pedestrians, colour drifts by about 0.1 and a
# general-purpose network's embedding by 0.2 to 0.3.
_DRIFTS = (0.13, 0.22)
_LEAST_WORTH = 0.2  # of the best feature, however much it drifts
_PRIOR_SAMPLES = 5  # how many samples the prior model is worth
_PRIOR_BURSTS = 20  # how many bursts the even spread of labels is worth
_LEAST_PAIRS = 8  # fewer can show neither that a label is noise, nor how a vector drifts
_MOST_READS = 20_000  # bounds the work on a long clip
_USUAL_SHARING = 0.03  # the chance that two targets bear one number, until the clip shows otherwise


def calibrate(
    boxes: Records,
    features: FeatureTable,
    tracklets: Tracklets,
    prior: AppearanceModel,
    forgiven: float = 0.0,
) -> AppearanceModel:
    """The `prior` model, moved as far as these tracklets give reason to.

    So much of a feature's drift is `forgiven`.
    """
    distances, curves = prior.distances.copy(), prior.log_ratio.copy()
    trust, shares, misread = prior.trust.copy(), prior.prior.copy(), prior.misread.copy()
    owner, worth = owners(tracklets), prior.worth.copy()
    for feature, is_label in enumerate(features.is_label):
        if is_label:
            own = feature, slice(features.label_counts[feature])
            found = _fit_label(boxes, features, prior, feature, tracklets)
            trust[feature], shares[own], misread[own] = found
            sharing = _sharing(boxes, owner, *vote(boxes, features, prior, feature, tracklets))
            shares[own] *= min(sharing / float(shares[own] @ shares[own]), 1.0)
            if _reads_are_noise(features, feature, tracklets.rows, owner):
                trust[feature] = worth[feature] = 0
            continue
        seen, spreads = np.flatnonzero(features.confidence[:, feature]), []
        for curve, support in enumerate(SUPPORTS):
            same, other = _sample(boxes, features, feature, tracklets, owner, seen, support)
            if min(len(same), len(other)) >= _LEAST_PAIRS:
                spreads.append(float(np.median(same) / max(other.mean(), 1e-30)))
            if min(len(same), len(other)) >= KNOTS:
                usual = distances[feature, curve], curves[feature, curve]
                distances[feature, curve], curves[feature, curve] = fit_curve(same, other, *usual)
            elif curve > 0:
                distances[feature, curve] = distances[feature, curve - 1]
                curves[feature, curve] = curves[feature, curve - 1]
        worth[feature] = _steadiness(spreads, forgiven) if curves[feature].any() else 0
    if 0 < worth.max() < _LEAST_WORTH:
        worth *= _LEAST_WORTH / worth.max()
    model = prior._replace(
        distances=distances,
        log_ratio=curves,
        trust=trust,
        prior=shares,
        misread=misread,
        worth=worth,
    )
    return model._replace(worth=without_redundancy(boxes, features, tracklets, model))


def _steadiness(spreads: list[float], forgiven: float) -> float:
    """The worth of a feature, from how much a target's own look drifts.

    `spreads` hold the distance within a target over that between two, for each support. Pooling
    four times as many observations quarters their noise, and what is left is drift. A feature that
    drifts sees pose and background, which change most just where a link is in doubt.
    """
    if not spreads:
        return 1.0
    drift = (4 * spreads[-1] - spreads[-2]) / 3 if len(spreads) > 1 else spreads[0] / 2
    return float(np.interp(drift - forgiven, _DRIFTS, (1, 0.01)))


def _fit_label(
    boxes: Records,
    features: FeatureTable,
    prior: AppearanceModel,
    feature: int,
    tracklets: Tracklets,
) -> tuple[float, Floats, Floats]:
    """A label feature's `trust`, `prior` and `misread`, as `AppearanceModel` has them.

    Two successive bursts on one tracklet agree if both are right, or else by chance.
    """
    bursts = find_bursts(boxes, features, feature, tracklets)
    labels = strongest(weigh_bursts(features, prior, feature, bursts))
    surest = np.maximum.reduceat(features.confidence[bursts.rows, feature], bursts.offsets[:-1])
    is_pair = np.diff(owners(tracklets)[bursts.first]) == 0
    pairs, agreeing = is_pair.sum(), np.sum(is_pair & (np.diff(labels) == 0))
    confidence, usual_trust = (surest[1:] * surest[:-1])[is_pair].sum(), prior.trust[feature]
    counts = np.bincount(labels, minlength=features.label_counts[feature])
    unseen = 1 / max(UNSEEN_LABELS, 2 * len(counts))
    shares = (counts + _PRIOR_BURSTS * unseen) / (counts.sum() + _PRIOR_BURSTS)
    chance = float(shares @ shares)
    both_right = (agreeing - chance * pairs) / (1 - chance) + _PRIOR_SAMPLES * usual_trust**2
    trust = float(np.sqrt(np.clip(both_right / (confidence + _PRIOR_SAMPLES), 0, 0.96)))
    return trust, shares, trust**2 * unseen + (1 - trust**2) * shares


def _reads_are_noise(features: FeatureTable, feature: int, rows: Ints, owner: Ints) -> bool:
    """Whether successive reads on a tracklet agree hardly more often than any two reads."""
    rows = rows[features.confidence[rows, feature] > 0][:_MOST_READS]
    is_pair = owner[rows[1:]] == owner[rows[:-1]]
    if is_pair.sum() < _LEAST_PAIRS:
        return False
    reads = features.values[rows, features.columns[feature]].astype(np.int64)  # the first slot
    disagreeing = np.mean((reads[1:] != reads[:-1])[is_pair])
    by_chance = 1 - np.sum((np.bincount(reads) / len(reads)) ** 2)
    return bool(disagreeing > 0.9 * by_chance)


def _sharing(boxes: Records, owner: Ints, labels: Ints, chances: Floats) -> float:
    """The chance that two targets bear one label: small for a number, and a half for a team.

    How often a label is read would overstate it where the targets are few.
    """
    rows = np.flatnonzero((boxes["rank"][1:] > 0) & (chances[owner[1:]] * chances[owner[:-1]] > 0))
    left, right = np.divmod(np.unique(owner[rows] * len(labels) + owner[rows + 1]), len(labels))
    agreeing = np.count_nonzero(labels[left] == labels[right])
    return float((agreeing + _PRIOR_SAMPLES * _USUAL_SHARING) / (len(left) + _PRIOR_SAMPLES))


def _sample(
    boxes: Records,
    features: FeatureTable,
    feature: int,
    tracklets: Tracklets,
    owner: Ints,
    seen: Ints,
    support: float,
) -> tuple[Floats, Floats]:
    """Squared distances from a piece to a later one: of its own tracklet, and of a neighbour."""
    width = features.columns[feature + 1] - features.columns[feature]
    a, b = np.empty(width, np.float32), np.empty(width, np.float32)
    found, counts = np.empty((2, _SAMPLES)), np.zeros(2, np.int64)
    seen = seen[:: len(seen) // _SAMPLES + 1].copy()
    _compare_pieces(
        boxes, features, feature, tracklets, owner, seen, support, (a, b), found, counts
    )
    return found[0, : counts[0]], found[1, : counts[1]]


@in_place
def _compare_pieces(
    boxes: Records,
    features: FeatureTable,
    feature: int,
    tracklets: Tracklets,
    owner: Ints,
    seen: Ints,
    support: float,
    means: tuple[Floats, Floats],
    found: Floats,
    counts: Ints,
) -> None:
    a, b = means
    for sample, row in enumerate(seen):
        box, rows = boxes[row], members(tracklets, owner[row])
        before = rows[: count_below(rows, row) + 1][::-1][:_PIECE_ROWS]
        if box.crowd < 2 or average(features, feature, before, support, a) < support / 2:
            continue
        neighbour = row - box.rank + (box.rank + 1 + sample % min(box.crowd - 1, 3)) % box.crowd
        apart = _APART_SECONDS[sample % len(_APART_SECONDS)] * box.frame / max(box.time, 1e-9)
        later = first_from(boxes, row, len(boxes), box.frame + int(apart) + 1)
        for side, node in enumerate((owner[row], owner[neighbour])):
            rows = members(tracklets, node)
            after = rows[count_below(rows, later) :][:_PIECE_ROWS:1]
            if average(features, feature, after, support, b) >= support / 2:
                found[side, counts[side]] = squared_distance(a, b)
                counts[side] += 1
