"""Labels pool by vote, not by average: a tracklet gets the odds of each label that it could bear.

Reads come in bursts, and a misread tends to last for its whole burst. So a burst counts once.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.cues import Cues
from ..compiled import Records, helper, kernel
from ..engine.tracklets import Tracklets, members
from .scales import Scales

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
