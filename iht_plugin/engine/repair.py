"""Repairs between sweeps: trim duplicate detections, cut contradictions, re-identify targets."""

import numpy as np

from ..appearance.model import COMMON_LIKENESS, AppearanceModel
from ..appearance.pooling import Appearance, empty_appearance, pool
from ..appearance.similarity import log_ratio, mismatch
from ..clip.boxes import compensated_shift, extent, shared_area
from ..clip.features import FeatureTable
from ..compiled import Record, Records, helper, in_place
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import HEAD, NONE, TAIL, Links, Tracklets, count_below, members

_LONGEST_SECONDS = 1.5  # of a hand-over. Boxes that overlap for longer are two targets.
_LEAST_SHARED = 0.5  # of the smaller box, on average


def trim_duplicates(
    boxes: Records, tracklets: Tracklets, links: Links, since: float, until: float
) -> int:
    """Mend the hand-overs between two times, and return how many there were.

    A detector may hand a target over from one box to another, and give both for a while. The old
    tracklet then ends after the new one has begun, and no edge can join them. So the weaker of
    the two gives up the frames that they share, and the next sweep judges the link as usual.
    """
    starts, taken = boxes["time"][tracklets.first], np.zeros(len(tracklets.first), bool)
    return _trim_each(boxes, tracklets, starts, taken, links, since, until)


@in_place
def _trim_each(
    boxes: Records,
    tracklets: Tracklets,
    starts: Floats,
    taken: Flags,
    links: Links,
    since: float,
    until: float,
) -> int:
    count = 0
    for u in range(len(starts)):
        old, end = members(tracklets, u), boxes[tracklets.last[u]].time
        best, most = NONE, _LEAST_SHARED
        for v in range(count_below(starts, max(end - _LONGEST_SECONDS, since)), len(starts)):
            if starts[v] > end or end > until:
                break
            if boxes[tracklets.first[v]].shot != boxes[tracklets.last[u]].shot:
                continue
            overlap, beyond = end - starts[v], boxes[tracklets.last[v]].time - end
            if not taken[v] and min(starts[v] - starts[u], beyond) > overlap:
                shared = _shared(boxes, old, members(tracklets, v))
                if shared > most:
                    best, most = v, shared
        if best != NONE:
            _trim(boxes, old, members(tracklets, best), links)
            taken[best], count = True, count + 1
    return count


@helper
def _common(boxes: Records, old: Ints, new: Ints) -> tuple[int, int]:
    """Where the common stretch of time begins in `old`, and where it ends in `new`."""
    start, stop = len(old), 0
    while boxes[old[start - 1]].frame >= boxes[new[0]].frame:
        start -= 1
    while boxes[new[stop]].frame <= boxes[old[-1]].frame:
        stop += 1
    return start, stop


@helper
def _shared(boxes: Records, old: Ints, new: Ints) -> float:
    start, index, total = _common(boxes, old, new)[0], 0, 0.0
    for row in old[start:]:
        while boxes[new[index]].frame < boxes[row].frame:
            index += 1
        a, b = boxes[row], boxes[new[index]]
        total += shared_area(a, b, b.x - a.x, b.y - a.y) / min(
            a.width * a.height, b.width * b.height
        )
    return total / (len(old) - start)


@helper
def _trim(boxes: Records, old: Ints, new: Ints, links: Links) -> None:
    start, stop = _common(boxes, old, new)
    lead = 0.0
    for row in old[start:]:
        lead += boxes[row].score
    for row in new[:stop]:
        lead -= boxes[row].score
    if lead < 0:
        links.successor[old[start - 1]] = NONE
    for row in old[start:] if lead < 0 else new[:stop]:
        links.successor[row], boxes[row].spare, boxes[row].confident = NONE, True, False


# Cut a track whose evidence contradicts itself, so that the next sweeps can link it again.

_LEAST_MISMATCH = 1.0  # log-odds. Less than this is within the noise of a feature.
_MARGINS_WORTH = 0.25  # a cut is cheap: if it was wrong, the link is made again
_SUREST = 20.0  # a link with this margin is not even examined


def cut_contradictions(
    boxes: Records,
    features: FeatureTable,
    model: AppearanceModel,
    tracklets: Tracklets,
    links: Links,
    since: float,
) -> int:
    """Undo each link against which the evidence on its two sides outweighs its margin."""
    return _cut(boxes, features, empty_appearance(features, model, 2), tracklets, links, since)


@in_place
def _cut(
    boxes: Records,
    features: FeatureTable,
    appearance: Appearance,
    tracklets: Tracklets,
    links: Links,
    since: float,
) -> int:
    """`appearance` is room for the two sides of a link."""
    cuts = 0
    for node in range(len(tracklets.first)):
        rows = members(tracklets, node)
        for index in range(len(rows) - 1):
            margin = links.margin[rows[index]]
            is_open = margin < _SUREST and boxes[rows[index + 1]].time > since
            if is_open and is_contradicted(boxes, features, appearance, rows, index, margin):
                links.successor[rows[index]] = NONE
                cuts += 1
    return cuts


@helper
def is_contradicted(
    boxes: Records,
    features: FeatureTable,
    appearance: Appearance,
    rows: Ints,
    index: int,
    margin: float,
) -> bool:
    """Whether the features on the two sides of the link from `rows[index]` outweigh its margin."""
    for side in range(2):
        end, way = (TAIL, -1) if side == 0 else (HEAD, 1)
        pool(boxes, features, rows[index + side :: way], appearance, side, end)
    return mismatch(appearance, 0, 1, TAIL) > max(margin * _MARGINS_WORTH, _LEAST_MISMATCH)


# Join the tracks of a target that left the picture and came back, by appearance alone.

MOST_ABSENT = 200
"""How many of the tracks that ended last a new one is compared with."""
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
        if _is_in_reach(boxes[tracklets.last[absent[place]]], boxes[tracklets.first[node]]):
            odds += np.exp(total)
            if total >= most:
                best, most, is_named = place, total, named > _LEAST_LOG_RATIO / 2
    if best == NONE:
        return NONE, 0.0
    if is_named:
        return best, most - _LEAST_LOG_RATIO
    # Among many strangers, one will look alike by chance. A name is shared by few.
    return best, most - np.log(odds - np.exp(most) + np.exp(COMMON_LIKENESS) * len(absent))


@helper
def _is_in_reach(tail: Record, head: Record) -> bool:
    dx, dy = compensated_shift(tail, head)
    reach = (extent(tail) + extent(head)) * (1 + 4 * (head.time - tail.time))
    return bool(dx * dx + dy * dy < reach * reach or tail.shot != head.shot)
