"""Join the tracks of a target that left the picture and came back, by its looks alone."""

import numpy as np

from ..appearance.evidence import evidence
from ..appearance.pooling import Looks
from ..arrays import Ints
from ..clip.boxes import extent, own_shift
from ..compiled import Record, Records, helper, kernel
from .tracklets import NONE, TAIL, Links, Tracklets

MOST_ABSENT = 200
"""How many of the tracks that ended last a new one is compared with."""
_NEEDED = 2.0  # log-likelihood ratio
_OBJECTION = -1.0  # from any one feature, such as the colour of the other team


@kernel
def rejoin(boxes: Records, tracklets: Tracklets, looks: Looks, nodes: Ints, links: Links) -> int:
    """Give each of these tracks, earliest first, the absent one that it must be. Returns how many.

    Only a track that has ended is absent, so two that share a frame are never joined.
    """
    by_end = nodes[np.argsort(tracklets.last[nodes])]
    absent, count, ended, joins = np.empty(len(nodes), np.int64), 0, 0, 0
    for node in nodes:
        head = boxes[tracklets.first[node]]
        while boxes[tracklets.last[by_end[ended]]].frame < head.frame:
            absent[count], count, ended = by_end[ended], count + 1, ended + 1
        oldest = max(count - MOST_ABSENT, 0)
        place, margin = _recognise(boxes, tracklets, looks, absent[oldest:count], node)
        if margin > 0:
            tail = tracklets.last[absent[oldest + place]]
            links.successor[tail], links.margin[tail] = tracklets.first[node], margin
            for index in range(oldest + place, count - 1):
                absent[index] = absent[index + 1]
            count, joins = count - 1, joins + 1
    return joins


@helper
def _recognise(
    boxes: Records, tracklets: Tracklets, looks: Looks, absent: Ints, node: int
) -> tuple[int, float]:
    """The place of the likeliest absent track, and its log-odds against all else."""
    best, most, is_named, odds = NONE, 0.0, False, 0.0
    for place in range(len(absent)):
        total, named = 0.0, 0.0
        for feature in range(len(looks.scales.is_label)):
            ratio = evidence(looks, absent[place], node, TAIL, feature) / looks.scales.weight
            total += ratio if ratio > _OBJECTION else -np.inf
            named += ratio * looks.scales.is_label[feature]
        if _is_in_reach(boxes[tracklets.last[absent[place]]], boxes[tracklets.first[node]]):
            odds += np.exp(total)
            if total >= most:
                best, most, is_named = place, total, named > _NEEDED / 2
    if best == NONE:
        return NONE, 0.0
    if is_named:
        return best, most - _NEEDED
    # Among many strangers, one will look alike by chance. A name is shared by few.
    return best, most - np.log(odds - np.exp(most) + np.exp(_NEEDED) * len(absent))


@helper
def _is_in_reach(tail: Record, head: Record) -> bool:
    dx, dy = own_shift(tail, head)
    reach = (extent(tail) + extent(head)) * (1 + 4 * (head.time - tail.time))
    return bool(dx * dx + dy * dy < reach * reach)
