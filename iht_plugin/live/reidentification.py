"""Join the tracks of a target that left the picture and came back, by appearance alone."""

import numpy as np

from ..appearance.model import COMMON_LIKENESS, MOST_ABSENT
from ..appearance.pooling import Appearance
from ..appearance.similarity import log_ratio
from ..clip.reach import is_in_reach
from ..compiled import Records, helper, in_place
from ..data.arrays import Ints
from ..graph.tracklets import NONE, TAIL, Links, Tracklets

_LEAST_LOG_RATIO = 2.0  # for one target against two: about seven to one
_OBJECTION = -1.0  # from any one feature, such as the colour of the other team


def reidentify(
    boxes: Records, tracklets: Tracklets, appearance: Appearance, nodes: Ints, links: Links
) -> int:
    """Give each of these tracks, earliest first, the absent one that it must be. Returns how many.

    Only a track that has ended is absent, so two that share a frame are never joined.
    """
    by_end = nodes[np.argsort(tracklets.last[nodes])]
    return _join_absent(boxes, tracklets, appearance, nodes, by_end, np.empty_like(nodes), links)


@in_place
def _join_absent(
    boxes: Records,
    tracklets: Tracklets,
    appearance: Appearance,
    nodes: Ints,
    by_end: Ints,
    absent: Ints,
    links: Links,
) -> int:
    count = ended = joins = 0
    for node in nodes:
        head = boxes[tracklets.first[node]]
        while boxes[tracklets.last[by_end[ended]]].frame < head.frame:
            absent[count], count, ended = by_end[ended], count + 1, ended + 1
        oldest = max(count - MOST_ABSENT, 0)
        place, margin = _recognise(boxes, tracklets, appearance, absent[oldest:count], node)
        if margin > 0:
            tail = tracklets.last[absent[oldest + place]]
            links.successor[tail], links.margin[tail] = tracklets.first[node], margin
            for index in range(oldest + place, count - 1):
                absent[index] = absent[index + 1]
            count, joins = count - 1, joins + 1
    return joins


@helper
def _recognise(
    boxes: Records, tracklets: Tracklets, appearance: Appearance, absent: Ints, node: int
) -> tuple[int, float]:
    """The place of the likeliest absent track, and its log-odds against all else."""
    best, most, is_named, odds = NONE, 0.0, False, 0.0
    for place in range(len(absent)):
        total, named = 0.0, 0.0
        for feature in range(len(appearance.model.is_label)):
            ratio = (
                log_ratio(appearance, absent[place], node, TAIL, feature) / appearance.model.weight
            )
            total += ratio if ratio > _OBJECTION else -np.inf
            if appearance.model.is_label[feature]:
                named += ratio
        if is_in_reach(boxes[tracklets.last[absent[place]]], boxes[tracklets.first[node]]):
            odds += np.exp(total)
            if total >= most:
                best, most, is_named = place, total, named > _LEAST_LOG_RATIO / 2
    if best == NONE:
        return NONE, 0.0
    if is_named:
        return best, most - _LEAST_LOG_RATIO
    # Among many strangers, one will look alike by chance. A name is shared by few.
    return best, most - np.log(odds - np.exp(most) + np.exp(COMMON_LIKENESS) * len(absent))
