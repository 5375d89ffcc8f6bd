"""Sum up a feature on each tracklet, and learn what it is worth between tracklets that are far apart."""

import numpy as np

from ..appearance.curves import fit_steps
from ..appearance.model import AppearanceModel
from ..appearance.pooling import next_burst
from ..clip.features import FeatureTable
from ..clip.prepare import Clip
from ..compiled import Records, in_place
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE, Pairs, Tracklets, members, owners
from .evidence import Evidence, LabelEvidence, VectorEvidence, add_rows, add_up
from .subtracks import Subtracks

_SAMPLES, _LEAST_SAMPLES = 3000, 3  # pairs of each kind for a curve
_MIDDLE_SECONDS = (
    0.5  # a tracklet this near to the middle of its subtrack is not far from either half
)
_FEW_NEIGHBOURS = 10  # with fewer subtracks seen together, those whose spans overlap must serve
# What drifts misleads for many sightings in a row. Between these drifts, a feature's evidence falls
# to this part.
_DRIFTS, _DRIFTING = (0.05, 0.25), 0.4
_SAME_FLUKE = 0.02  # the share of one target's tracklets that may look like anything
_STRANGERS_PER_COUPLE = 3  # two subtracks that differ stand for so many: no look-alike is rarer


def weigh_feature(
    clip: Clip, model: AppearanceModel, feature: int, tracklets: Tracklets, subtracks: Subtracks
) -> Evidence:
    shares, middles = np.zeros(len(clip.boxes)), np.full(len(clip.boxes), NONE)
    _mark_sightings(clip.boxes, clip.features, feature, subtracks.chains, shares, middles)
    if model.is_label[feature]:
        return _sum_labels(clip.features, model, feature, shares, middles, tracklets)
    sums = _sum_vectors(clip.features, feature, shares, tracklets, subtracks.chains)
    blind = VectorEvidence(sums, float(model.worth[feature]), np.arange(2.0), np.zeros(2))
    return _calibrated(blind, clip.boxes["time"][tracklets.first], subtracks)


@in_place
def _mark_sightings(
    boxes: Records,
    features: FeatureTable,
    feature: int,
    subtracks: Tracklets,
    shares: Floats,
    middles: Ints,
) -> None:
    """A burst of observations is one sighting, as sure as its surest one.

    Write each row's share of its sighting, and the row in the middle of that.
    """
    for subtrack in range(len(subtracks.first)):
        rows, stop = members(subtracks, subtrack)[::1], 0
        while True:
            start, stop, total = next_burst(boxes, features, feature, rows, stop)
            if total == 0:
                break
            surest = 0.0
            for row in rows[start:stop]:
                surest = max(surest, features.confidence[row, feature])
            for row in rows[start:stop]:
                shares[row] = surest * features.confidence[row, feature] / total
                middles[row] = rows[(start + stop - 1) // 2]


def _sum_labels(
    features: FeatureTable,
    model: AppearanceModel,
    feature: int,
    shares: Floats,
    middles: Ints,
    tracklets: Tracklets,
) -> LabelEvidence:
    """A misread lasts for a burst. So each goes to one tracklet, or it would confirm itself."""
    first, stop = features.columns[feature : feature + 2]
    bursts, burst_of = np.unique(np.append(NONE, middles), return_inverse=True)
    votes = np.zeros((len(bursts) - 1, stop - first), np.float32)
    add_rows(
        features.values, first, np.zeros(stop - first, np.float32), shares, burst_of[1:] - 1, votes
    )
    confidence = votes.sum(axis=1, keepdims=True)
    trust, votes = model.trust[feature] * confidence, votes / confidence
    wrong = (1 - trust) * (votes @ model.misread[first:stop])[:, None]
    logs = np.pad(np.log1p(trust * votes / wrong), ((0, 0), (0, 1)), constant_values=1)
    sums = add_up(logs.astype(np.float32), owners(tracklets)[bursts[1:]], len(tracklets.first))
    prior = np.append(model.prior[first:stop], max(1 - model.prior[first:stop].sum(), 1e-3))
    return LabelEvidence(sums, float(model.worth[feature]), prior)


def _sum_vectors(
    features: FeatureTable, feature: int, shares: Floats, tracklets: Tracklets, subtracks: Tracklets
) -> Floats:
    (first, stop), count = features.columns[feature : feature + 2], len(tracklets.first)
    sums = np.zeros((count, stop - first + 2), np.float32)
    seen = subtracks.rows[shares[subtracks.rows] > 0]
    places = np.flatnonzero(np.diff(owners(subtracks)[seen]) == 0)
    if len(places) == 0:
        return sums
    places = places[:: len(places) // _SAMPLES + 1]
    earlier, later = (features.values[seen[places + step], first:stop] for step in (0, 1))
    noise = np.median(np.square(later - earlier).sum(axis=1)) / 2
    centre = earlier.mean(axis=0, dtype=float).astype(np.float32)  # keeps the squares precise
    tracklet_of = owners(tracklets)
    add_rows(features.values, first, centre, shares, tracklet_of, sums)
    sightings, from_noise = (
        np.bincount(tracklet_of, each, count) for each in (shares, noise * shares**2)
    )
    squares = np.einsum("ij,ij->i", sums, sums) - from_noise
    sums[:, -2], sums[:, -1] = squares / np.maximum(sightings, 1e-6), sightings
    return sums


def _calibrated(evidence: VectorEvidence, times: Floats, subtracks: Subtracks) -> VectorEvidence:
    """Compare tracklets with the far half of their own subtrack, and of subtracks that share their frames."""
    sightings, count = evidence.sums[:, -1].astype(float), len(subtracks.start)
    if not sightings.any():
        return evidence
    totals = np.bincount(subtracks.of_tracklet, sightings, count)
    middle = np.bincount(subtracks.of_tracklet, sightings * times, count) / np.maximum(totals, 1e-9)
    half_of = 2 * subtracks.of_tracklet + (times > middle[subtracks.of_tracklet])
    halves = add_up(evidence.sums, half_of, 2 * count)

    def distances(pairs: Pairs) -> Floats:
        pairs = pairs.take(np.flatnonzero(halves[pairs.target, -1] > 0))
        left, right = evidence.sums[pairs.source], halves[pairs.target]
        return np.asarray(np.einsum("ij,ij->i", evidence.left(left), evidence.right(right)), float)

    rng = np.random.default_rng(0)
    drawn = rng.choice(len(times), _SAMPLES, p=sightings / sightings.sum())
    own = np.unique(drawn[np.abs(times - middle[subtracks.of_tracklet])[drawn] >= _MIDDLE_SECONDS])
    same = distances(Pairs(own, half_of[own] ^ 1))

    is_enough = len(subtracks.seen_beside.subtracks) >= _FEW_NEIGHBOURS
    beside = (subtracks.seen_beside if is_enough else subtracks.beside).draw(
        subtracks.of_tracklet[drawn], rng
    )
    drawn, beside = drawn[beside != NONE], beside[beside != NONE]
    far = 2 * beside + (times[drawn] <= middle[beside])
    far = np.where(halves[far, -1] > 0, far, far ^ 1)
    other = distances(Pairs(*np.divmod(np.unique(drawn * len(halves) + far), len(halves))))
    if min(len(same), len(other)) < _LEAST_SAMPLES:
        return evidence
    couples = len(np.unique(subtracks.of_tracklet[drawn] * count + beside))
    knots, curve = fit_steps(same, other, _SAME_FLUKE, 1 / (_STRANGERS_PER_COUPLE * couples + 1))
    drift = np.median(same) / max(other.mean(), 1e-30)
    worth = evidence.worth * float(np.interp(drift, _DRIFTS, (1, _DRIFTING)))
    return evidence._replace(worth=worth, distances=knots, curve=curve)
