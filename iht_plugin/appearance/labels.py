"""Labels pool by vote, not by average: a tracklet gets the odds of each label that it could bear.

Reads come in bursts, and a misread tends to last for its whole burst. So a burst counts once.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..clip.cues import Cues
from ..compiled import Records, helper
from .scales import Scales

_PAUSE_SECONDS = 0.5  # without a read, which ends a burst
_BURST_SECONDS = 1.5
_MOST_BURSTS = 8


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
    boxes: Records, cues: Cues, scales: Scales, feature: int, rows: Ints, belief: Floats
) -> float:
    """Set `belief` to the chance of each label, given the nearest bursts. Returns their number."""
    first, bursts, stop = cues.columns[feature], 0, 0
    prior = scales.prior[first : first + len(belief)]
    for label in range(len(belief)):
        belief[label] = prior[label]
    while bursts < _MOST_BURSTS:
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
        belief[label] /= norm
