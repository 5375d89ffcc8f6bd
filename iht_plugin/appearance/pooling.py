"""The appearance of each end of a tracklet, pooled from the observations nearest to that end."""

from typing import NamedTuple

import numpy as np

from ..clip.features import Cues
from ..compiled import Records, helper, kernel
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import HEAD, TAIL, Tracklets, members
from .model import Scales

_MOST_BURSTS = 8
_FURTHEST_ROW = 1500  # bounds the work on a very long tracklet


class Looks(NamedTuple):
    vectors: Floats
    """(nodes, 2 ends, total width), laid out like `Cues.values`."""
    support: Floats
    """(nodes, 2 ends, features): the confidence summed, or for a label the bursts of reads."""
    is_seen: Flags
    """Whether a node has any observation."""
    scales: Scales


@kernel
def pool_tracklets(boxes: Records, cues: Cues, scales: Scales, tracklets: Tracklets) -> Looks:
    looks = no_looks(cues, scales, len(tracklets.first))
    for node in range(len(tracklets.first) if len(scales.is_label) else 0):
        rows = members(tracklets, node)
        pool(boxes, cues, rows[::1], looks, node, HEAD)
        pool(boxes, cues, rows[::-1], looks, node, TAIL)
    return looks


@kernel
def no_looks(cues: Cues, scales: Scales, nodes: int) -> Looks:
    vectors = np.empty((nodes, 2, cues.values.shape[1]), np.float32)
    support = np.zeros((nodes, 2, cues.confidence.shape[1]), np.float32)
    return Looks(vectors, support, np.zeros(nodes, np.bool_), scales)


@helper
def pool(boxes: Records, cues: Cues, rows: Ints, looks: Looks, node: int, end: int) -> None:
    """Set one end's appearance from `rows`, which run from that end inwards."""
    scales, rows = looks.scales, rows[:_FURTHEST_ROW]
    for feature in range(len(scales.is_label)):
        vector = looks.vectors[node, end, scales.columns[feature] : scales.columns[feature + 1]]
        if scales.is_label[feature] and not scales.printed.is_used:
            support = pool_label(boxes, cues, scales, feature, rows, _MOST_BURSTS, vector)
        else:
            support = average(cues, feature, rows, scales.pooled_support, vector)
        looks.support[node, end, feature] = support
        looks.is_seen[node] |= support > 0


@helper
def average(cues: Cues, feature: int, rows: Ints, enough: float, mean: Floats) -> float:
    """The mean weighted by confidence, over as many rows as give `enough` of it."""
    start, support = cues.columns[feature], 0.0
    mean[:] = 0
    for row in rows:
        weight = cues.confidence[row, feature]
        if weight > 0:
            values = cues.values[row, start : start + len(mean)]
            for column in range(len(mean)):
                mean[column] += weight * values[column]
            support += weight
            if support >= enough:
                break
    for column in range(len(mean) if support > 0 else 0):
        mean[column] /= np.float32(support)
    return support


# Labels pool by vote, not by average: a tracklet gets the odds of each label that it could bear.
#
# Reads come in bursts, and a misread tends to last for its whole burst. So a burst counts once.

_PAUSE_SECONDS = 0.5  # without a read, which ends a burst
_BURST_SECONDS = 1.5


@helper
def next_burst(
    boxes: Records, cues: Cues, feature: int, rows: Ints, start: int
) -> tuple[int, int, float]:
    """The next burst in `rows` from `start` on: its two ends, and its summed confidence."""
    while start < len(rows) and cues.confidence[rows[start], feature] == 0:
        start += 1
    stop, total = start, 0.0
    for index in range(start, len(rows)):
        time = boxes[rows[index]].time
        paused = index > start and abs(time - boxes[rows[stop - 1]].time) > _PAUSE_SECONDS
        if paused or abs(time - boxes[rows[start]].time) > _BURST_SECONDS:
            break
        if cues.confidence[rows[index], feature] > 0:
            stop, total = index + 1, total + cues.confidence[rows[index], feature]
    return start, stop, total


@helper
def pool_label(
    boxes: Records, cues: Cues, scales: Scales, feature: int, rows: Ints, most: int, belief: Floats
) -> float:
    """Set `belief` to the chance of each label, from the `most` first bursts. Returns how many."""
    first, bursts, stop = cues.columns[feature], 0, 0
    prior = scales.prior[first : first + len(belief)]
    for label in range(len(belief)):
        belief[label] = prior[label]
    while bursts < most:
        start, stop, total = next_burst(boxes, cues, feature, rows, stop)
        if total == 0:
            break
        _hear(cues, scales, feature, rows[start:stop], total, belief)
        bursts += 1
    return float(bursts)


@helper
def _hear(
    cues: Cues, scales: Scales, feature: int, burst: Ints, total: float, belief: Floats
) -> None:
    """Bayes' rule. What `belief` lacks of 1 is the chance of a label that was never read."""
    first, surest, by_chance = cues.columns[feature], 0.0, 0.0
    for row in burst:
        confidence = cues.confidence[row, feature]
        surest = max(surest, confidence)
        for label in range(len(belief) if confidence > 0 else 0):
            by_chance += (
                confidence * cues.values[row, first + label] * scales.misread[first + label]
            )
    trust = scales.trust[feature] * surest
    wrong = (1 - trust) * by_chance / total
    norm = wrong * max(1 - np.sum(belief), 0.0)
    for label in range(len(belief)):
        votes = 0.0
        for row in burst:
            votes += cues.confidence[row, feature] * cues.values[row, first + label]
        belief[label] *= trust * votes / total + wrong
        norm += belief[label]
    for label in range(len(belief)):
        belief[label] = max(belief[label] / norm, 1e-20)


@kernel
def vote(
    boxes: Records, cues: Cues, scales: Scales, feature: int, tracks: Tracklets
) -> tuple[Ints, Floats]:
    """Each track's likeliest label and its chance, which is 0 where nothing was read."""
    belief = np.empty(cues.columns[feature + 1] - cues.columns[feature], np.float32)
    winners, chances = np.zeros(len(tracks.first), np.int64), np.zeros(len(tracks.first))
    for track in range(len(winners)):
        rows = members(tracks, track)[::1]
        if pool_label(boxes, cues, scales, feature, rows, len(rows), belief):
            winners[track] = np.argmax(belief)
            chances[track] = min(belief[winners[track]], 1.0)
    return winners, chances


@kernel
def count_bursts(
    boxes: Records, cues: Cues, feature: int, tracklets: Tracklets
) -> tuple[Floats, Floats]:
    """The bursts of each label, and three sums over the pairs of successive ones on a tracklet.

    These are the pairs, those that agree, and the products of their confidences.
    """
    first, width = cues.columns[feature], cues.columns[feature + 1] - cues.columns[feature]
    counts, votes, repeats = np.zeros(width), np.zeros(width, np.float32), np.zeros(3)
    for node in range(len(tracklets.first)):
        rows, stop, last, last_surest = members(tracklets, node)[::1], 0, -1, 0.0
        while True:
            start, stop, total = next_burst(boxes, cues, feature, rows, stop)
            if total == 0:
                break
            votes[:], surest = 0, 0.0
            for row in rows[start:stop]:
                surest = max(surest, cues.confidence[row, feature])
                for label in range(width):
                    votes[label] += cues.confidence[row, feature] * cues.values[row, first + label]
            label = int(np.argmax(votes))
            counts[label] += 1
            if last >= 0:
                repeats[0] += 1
                repeats[1] += label == last
                repeats[2] += surest * last_surest
            last, last_surest = label, surest
    return counts, repeats
