"""Sum a feature up on each tracklet, and learn what it is worth between those far apart."""

import numpy as np

from ..appearance.bursts import find_bursts
from ..appearance.curves import fit_steps
from ..appearance.labels import weigh_bursts
from ..appearance.model import AppearanceModel
from ..clip.clip import Clip
from ..clip.features import FeatureTable
from ..data.arrays import Floats
from ..graph.tracklets import NONE, Pairs, Tracklets, owners
from .evidence import Evidence, LabelEvidence, VectorEvidence, add_rows, group_sums, mean_distances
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
    """Sum a feature up on each tracklet, and learn how to compare such sums."""
    features, worth = clip.features, float(model.worth[feature])
    bursts = find_bursts(clip.boxes, features, feature, subtracks.chains)
    if model.is_label[feature]:
        # A misread lasts for its burst, so two tracklets that shared one would confirm each other.
        middles = bursts.rows[(bursts.offsets[:-1] + bursts.offsets[1:] - 1) // 2]
        logs = weigh_bursts(features, model, feature, bursts)
        of_bursts = np.pad(logs, ((0, 0), (0, 1)), constant_values=1)
        labels = LabelEvidence(of_bursts, worth, model.prior[feature])
        sums = group_sums(labels, owners(tracklets)[middles], len(tracklets.first))
        return labels._replace(sums=sums)
    shares = _shares_of_sightings(features.confidence[:, feature], bursts)
    sums = _sum_vectors(features, feature, shares, tracklets, subtracks.chains)
    blind = VectorEvidence(sums, worth, np.arange(2.0), np.zeros(2))
    return _calibrated(blind, clip.boxes["time"][tracklets.first], subtracks)


def _shares_of_sightings(confidence: Floats, bursts: Tracklets) -> Floats:
    """Each row's part of a sighting. A burst is one sighting, as sure as its surest row."""
    own, starts, shares = confidence[bursts.rows], bursts.offsets[:-1], np.zeros(len(confidence))
    scale = np.maximum.reduceat(own, starts) / np.add.reduceat(own, starts, dtype=float)
    shares[bursts.rows] = own * scale.repeat(np.diff(bursts.offsets))
    return shares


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
    """Compare tracklets with the far half of their own subtrack, and of a neighbour's."""
    sightings, count = evidence.sums[:, -1].astype(float), len(subtracks.start)
    if not sightings.any():
        return evidence
    totals = np.bincount(subtracks.of_tracklet, sightings, count)
    middle = np.bincount(subtracks.of_tracklet, sightings * times, count) / np.maximum(totals, 1e-9)
    half_of = 2 * subtracks.of_tracklet + (times > middle[subtracks.of_tracklet])
    halves = group_sums(evidence, half_of, 2 * count)

    def distances(pairs: Pairs) -> Floats:
        pairs = pairs.take(np.flatnonzero(halves[pairs.target, -1] > 0))
        return mean_distances(evidence.sums, halves, pairs)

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
