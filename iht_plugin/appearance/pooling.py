"""The appearance of each end of a tracklet, pooled from the observations nearest to that end."""

from typing import NamedTuple

import numpy as np

from ..clip.features import FeatureTable
from ..compiled import Records, helper, in_place, kernel
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import TAIL, Tracklets, members
from .model import AppearanceModel

_MOST_BURSTS = 8  # of reads at an end. More would hardly change the vote.
_FURTHEST_ROW = 1500  # bounds the work on a very long tracklet


class Appearance(NamedTuple):
    vectors: Floats
    """(nodes, 2 ends, total width), laid out like `FeatureTable.values`."""
    support: Floats
    """(nodes, 2 ends, features): the confidence summed, or for a label the bursts of reads."""
    is_seen: Flags
    """Whether a node has any observation."""
    model: AppearanceModel


def pool_tracklets(
    boxes: Records, features: FeatureTable, model: AppearanceModel, tracklets: Tracklets
) -> Appearance:
    appearance = empty_appearance(features, model, len(tracklets.first))
    if len(model.is_label):
        _pool_ends(boxes, features, tracklets, appearance)
    return appearance


@in_place
def _pool_ends(
    boxes: Records, features: FeatureTable, tracklets: Tracklets, appearance: Appearance
) -> None:
    for node in range(len(tracklets.first)):
        rows = members(tracklets, node)
        for end in range(2):
            pool(boxes, features, rows[:: -1 if end == TAIL else 1], appearance, node, end)


def empty_appearance(features: FeatureTable, model: AppearanceModel, nodes: int) -> Appearance:
    vectors = np.empty((nodes, 2, features.values.shape[1]), np.float32)
    support = np.zeros((nodes, 2, features.confidence.shape[1]), np.float32)
    return Appearance(vectors, support, np.zeros(nodes, np.bool_), model)


@helper
def pool(
    boxes: Records, features: FeatureTable, rows: Ints, appearance: Appearance, node: int, end: int
) -> None:
    """Set one end's appearance from `rows`, which run from that end inwards."""
    model, rows = appearance.model, rows[:_FURTHEST_ROW]
    for feature in range(len(model.is_label)):
        vector = appearance.vectors[node, end, model.columns[feature] : model.columns[feature + 1]]
        if model.worth[feature] == 0:
            support = 0.0
        elif model.is_label[feature] and model.pooling.votes_on_labels:
            support = pool_label(boxes, features, model, feature, rows, _MOST_BURSTS, vector)
        else:
            support = average(features, feature, rows, model.pooling.support, vector)
        appearance.support[node, end, feature] = support
        appearance.is_seen[node] |= support > 0


@helper
def average(features: FeatureTable, feature: int, rows: Ints, enough: float, mean: Floats) -> float:
    """The mean weighted by confidence, over as many rows as give `enough` of it."""
    start, support = features.columns[feature], 0.0
    mean[:] = 0
    for row in rows:
        weight = features.confidence[row, feature]
        if weight > 0:
            values = features.values[row, start : start + len(mean)]
            for column in range(len(mean)):
                mean[column] += weight * values[column]
            support += weight
            if support >= enough:
                break
    if support > 0:
        for column in range(len(mean)):
            mean[column] /= np.float32(support)
    return support


# Labels pool by vote, not by average: a tracklet gets the odds of each label that it could bear.
#
# Reads come in bursts, and a misread tends to last for its whole burst. So a burst counts once.

_PAUSE_SECONDS = 0.5  # without a read, which ends a burst
_BURST_SECONDS = 1.5  # the longest burst. After it, the target has turned enough for a fresh read.


@helper
def next_burst(
    boxes: Records, features: FeatureTable, feature: int, rows: Ints, start: int
) -> tuple[int, int, float]:
    """The next burst in `rows` from `start` on: its two ends, and its summed confidence."""
    while start < len(rows) and features.confidence[rows[start], feature] == 0:
        start += 1
    stop, total = start, 0.0
    for index in range(start, len(rows)):
        time = boxes[rows[index]].time
        paused = index > start and abs(time - boxes[rows[stop - 1]].time) > _PAUSE_SECONDS
        if paused or abs(time - boxes[rows[start]].time) > _BURST_SECONDS:
            break
        if features.confidence[rows[index], feature] > 0:
            stop, total = index + 1, total + features.confidence[rows[index], feature]
    return start, stop, total


@helper
def pool_label(
    boxes: Records,
    features: FeatureTable,
    model: AppearanceModel,
    feature: int,
    rows: Ints,
    most: int,
    belief: Floats,
) -> float:
    """Set `belief` to the chance of each label, from the `most` first bursts. Returns how many."""
    first, bursts, stop = features.columns[feature], 0, 0
    prior = model.prior[first : first + len(belief)]
    for label in range(len(belief)):
        belief[label] = prior[label]
    while bursts < most:
        start, stop, total = next_burst(boxes, features, feature, rows, stop)
        if total == 0:
            break
        _update_belief(features, model, feature, rows[start:stop], total, belief)
        bursts += 1
    return float(bursts)


@helper
def _update_belief(
    features: FeatureTable,
    model: AppearanceModel,
    feature: int,
    burst: Ints,
    total: float,
    belief: Floats,
) -> None:
    """Bayes' rule. What `belief` lacks of 1 is the chance of a label that was never read."""
    first, surest, by_chance = features.columns[feature], 0.0, 0.0
    for row in burst:
        confidence = features.confidence[row, feature]
        surest = max(surest, confidence)
        if confidence == 0:
            continue
        for label in range(len(belief)):
            by_chance += (
                confidence * features.values[row, first + label] * model.misread[first + label]
            )
    trust = model.trust[feature] * surest
    wrong = (1 - trust) * by_chance / total
    norm = wrong * max(1 - np.sum(belief), 0.0)
    for label in range(len(belief)):
        votes = 0.0
        for row in burst:
            votes += features.confidence[row, feature] * features.values[row, first + label]
        belief[label] *= trust * votes / total + wrong
        norm += belief[label]
    for label in range(len(belief)):
        belief[label] = max(belief[label] / norm, 1e-18)  # whose square is not subnormal


@kernel
def vote(
    boxes: Records, features: FeatureTable, model: AppearanceModel, feature: int, tracks: Tracklets
) -> tuple[Ints, Floats]:
    """Each track's likeliest label and its chance, which is 0 where nothing was read."""
    belief = np.empty(features.columns[feature + 1] - features.columns[feature], np.float32)
    winners, chances = np.zeros(len(tracks.first), np.int64), np.zeros(len(tracks.first))
    for track in range(len(winners)):
        rows = members(tracks, track)[::1]
        if pool_label(boxes, features, model, feature, rows, len(rows), belief):
            winners[track] = np.argmax(belief)
            chances[track] = min(belief[winners[track]], 1.0)
    return winners, chances


@kernel
def count_bursts(
    boxes: Records, features: FeatureTable, feature: int, tracklets: Tracklets
) -> tuple[Floats, Floats]:
    """The bursts of each label, and three sums over the pairs of successive ones on a tracklet.

    These are the pairs, those that agree, and the products of their confidences.
    """
    first, width = (
        features.columns[feature],
        features.columns[feature + 1] - features.columns[feature],
    )
    counts, votes, repeats = np.zeros(width), np.zeros(width, np.float32), np.zeros(3)
    for node in range(len(tracklets.first)):
        rows, stop, last, last_surest = members(tracklets, node)[::1], 0, -1, 0.0
        while True:
            start, stop, total = next_burst(boxes, features, feature, rows, stop)
            if total == 0:
                break
            votes[:], surest = 0, 0.0
            for row in rows[start:stop]:
                surest = max(surest, features.confidence[row, feature])
                for label in range(width):
                    votes[label] += (
                        features.confidence[row, feature] * features.values[row, first + label]
                    )
            label = int(np.argmax(votes))
            counts[label] += 1
            if last >= 0:
                repeats[0] += 1
                repeats[1] += label == last
                repeats[2] += surest * last_surest
            last, last_surest = label, surest
    return counts, repeats
