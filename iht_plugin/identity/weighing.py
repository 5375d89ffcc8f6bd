"""Sum a feature up on each tracklet, and learn what it is worth between those far apart."""

import numpy as np

from ..appearance.bursts import find_bursts
from ..appearance.curves import fit_curve, spread, steadiness
from ..appearance.labels import weigh_bursts
from ..appearance.model import AppearanceModel
from ..appearance.sampling import FAR, SAMPLES, draw_sample, observed_rows
from ..clip.clip import Clip
from ..clip.features import FeatureTable
from ..data.arrays import Floats, Ints, distinct
from ..graph.tracklets import Pairs, Tracklets, owners
from .evidence import Evidence, LabelEvidence, VectorEvidence, add_rows, group_sums, mean_distances
from .subtracks import Subtracks

_LEAST_PAIRS = 3  # of each kind. With fewer, a feature says nothing at a distance.
_MIDDLE_SECONDS = 0.5  # a tracklet this near to the middle of its subtrack is far from neither half
_BAD_VIEWS = 0.02  # the share of one target's tracklets that may look like anything
_STRANGERS_PER_PAIR = 3  # if n pairs of subtracks all differ, one stranger in 3n may look alike


def weigh_feature(
    clip: Clip, model: AppearanceModel, feature: int, tracklets: Tracklets, subtracks: Subtracks
) -> Evidence:
    """One feature's sums on each tracklet, and what it takes to compare such sums."""
    features, worth = clip.features, float(model.worth[feature])
    bursts = find_bursts(clip.boxes, features, feature, subtracks.chains)
    if not model.is_label[feature]:
        sums = _sum_vectors(features, feature, bursts, tracklets, owners(subtracks.chains))
        blind = VectorEvidence(sums, worth, np.arange(2.0), np.zeros(2))
        return _calibrated(blind, clip, feature, tracklets, subtracks)
    logs = weigh_bursts(features, model, feature, bursts)
    logs = np.pad(logs, ((0, 0), (0, 1)), constant_values=1)  # each is one sighting
    labels = LabelEvidence(logs, worth, model.prior[feature])
    # A burst goes whole to one tracklet, or its two parts would confirm each other's misread.
    middles = bursts.rows[(bursts.offsets[:-1] + bursts.offsets[1:] - 1) // 2]
    sums = group_sums(labels, owners(tracklets)[middles], len(tracklets.first))
    return labels._replace(sums=sums)


def _sum_vectors(
    features: FeatureTable, feature: int, bursts: Tracklets, tracklets: Tracklets, subtrack_of: Ints
) -> Floats:
    """The `sums` of `VectorEvidence`. A burst is one sighting, as sure as its surest row."""
    (first, stop), count = features.columns[feature : feature + 2], len(tracklets.first)
    sums, seen = np.zeros((count, stop - first + 2), np.float32), bursts.rows
    places = observed_rows(np.diff(subtrack_of[seen]) == 0, SAMPLES)
    if len(places) == 0:
        return sums
    # Successive observations of one target differ by little but noise.
    earlier, later = (features.values[seen[places + step], first:stop] for step in (0, 1))
    noise = np.median(np.square(later - earlier).sum(axis=1)) / 2
    centre = earlier.mean(axis=0, dtype=float).astype(np.float32)  # keeps the squares precise

    confidence, starts = features.confidence[seen, feature], bursts.offsets[:-1]
    scale = np.maximum.reduceat(confidence, starts) / np.add.reduceat(confidence, starts)
    shares, tracklet_of = np.zeros(len(features.values)), owners(tracklets)
    shares[seen] = confidence * scale.repeat(np.diff(bursts.offsets))
    add_rows(features.values, first, centre, shares, tracklet_of, sums)
    sightings = np.bincount(tracklet_of, shares, count)
    squares = np.einsum("ij,ij->i", sums, sums) - np.bincount(tracklet_of, noise * shares**2, count)
    sums[:, -2], sums[:, -1] = squares / np.maximum(sightings, 1e-6), sightings
    return sums


def _calibrated(
    evidence: VectorEvidence, clip: Clip, feature: int, tracklets: Tracklets, subtracks: Subtracks
) -> VectorEvidence:
    """The evidence with its curve fitted, and its worth lowered by its drift.

    Tracklets are compared with the far half of their own subtrack, and of one that is seen at the
    same time. With too few such pairs, the curve stays flat.
    """
    subtrack_of, count = subtracks.of_tracklet, len(subtracks.start)
    times, sightings = clip.boxes["time"][tracklets.first], evidence.sums[:, -1]
    totals = np.bincount(subtrack_of, sightings).clip(1e-9)
    from_middle = times - (np.bincount(subtrack_of, sightings * times) / totals)[subtrack_of]
    half_of = 2 * subtrack_of + (from_middle > 0)
    halves = group_sums(evidence, half_of, 2 * count)

    seen = observed_rows(clip.features.confidence[:, feature], SAMPLES)
    sample = draw_sample(clip.boxes, subtracks.chains, seen, FAR)
    anchors, own, beside = owners(tracklets)[subtracks.chains.rows[np.array(sample)]]
    is_far = (np.abs(from_middle[anchors]) >= _MIDDLE_SECONDS) & (half_of[own] != half_of[anchors])
    # Where a neighbour's far half has no observation, its near one must do.
    theirs = half_of[beside] ^ (halves[half_of[beside], -1] == 0)
    # A neighbour that is seldom seen with the anchor's subtrack may be a part of the same target.
    is_sure = subtracks.are_seen_together(subtrack_of[anchors], subtrack_of[beside])
    is_sure |= is_sure.sum() < _LEAST_PAIRS
    same = _observed_pairs(anchors[is_far], half_of[own[is_far]], halves)
    other = _observed_pairs(anchors[is_sure], theirs[is_sure], halves)
    if min(len(same.source), len(other.source)) < _LEAST_PAIRS:
        return evidence
    compared = len(distinct(subtrack_of[other.source] * count + other.target // 2))
    within, between = (mean_distances(evidence.sums, halves, each) for each in (same, other))
    look_alikes = 1 / (_STRANGERS_PER_PAIR * compared + 1)
    curve = fit_curve(within, between, look_alikes, _BAD_VIEWS, in_steps=True)
    worth = evidence.worth * steadiness(spread(within, between))
    return VectorEvidence(evidence.sums, worth, *curve)


def _observed_pairs(tracklets: Ints, partners: Ints, sums: Floats) -> Pairs:
    """The distinct pairs of a tracklet and a partner whose row of `sums` has a sighting."""
    keys = (tracklets * len(sums) + partners)[sums[partners, -1] > 0]
    return Pairs(*np.divmod(distinct(keys), len(sums)))
