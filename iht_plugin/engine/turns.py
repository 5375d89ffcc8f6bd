"""Join two tracks that take turns on one target.

A few bad crops can keep their boxes out of the track that they belong to. That track then skips
them, and they form a second one in its gaps.
"""

from collections import Counter

import numpy as np

from ..clip.boxes import camera_move, compensated_shift, overlap, rows_near
from ..compiled import Records, in_place
from ..data.arrays import Ints
from ..graph.tracklets import NONE, Links, follow, owners
from .iou_links import NEXT_FRAME

_LEAST_OVERLAP = 0.5  # IoU from one frame to the next, at which one track takes over from another
_MARGIN = 2.0  # log-odds of the links made here: likely, but open to later evidence


def join_turns(boxes: Records, links: Links) -> Ints:
    """Join tracks that share no frame, and of which each takes over from the other.

    Returns the rows that got a new successor.
    """
    old = links.successor.copy()
    tracks, before = follow(links.successor), np.full(len(boxes) + 1, NONE)
    before[links.successor] = np.arange(len(boxes))
    taker, owner = np.full(len(boxes), NONE), owners(tracks)
    _find_takers(boxes, links.successor, before, taker)
    rows = np.flatnonzero(taker != NONE)
    turns = Counter(zip(owner[rows].tolist(), owner[taker[rows]].tolist(), strict=True))
    joined: dict[int, Ints] = {}
    for (a, b), _ in turns.most_common():
        if a < b and (b, a) in turns:
            a, b = owner[tracks.first[a]], owner[tracks.first[b]]
            both = np.union1d(joined.get(a, tracks.rows_of(a)), joined.get(b, tracks.rows_of(b)))
            if a != b and np.diff(boxes["frame"][both]).all():
                joined[a], owner[both] = both, a
                links.successor[both] = np.append(both[1:], NONE)
    changed = np.flatnonzero(links.successor != old)
    links.margin[changed] = _MARGIN
    return changed


@in_place
def _find_takers(boxes: Records, successor: Ints, before: Ints, taker: Ints) -> None:
    """Where a track misses the next frame, write the box there that follows on nothing else."""
    for row in range(len(boxes)):
        a = boxes[row]
        following, soon = row - a.rank + a.crowd, a.time + NEXT_FRAME * a.step
        if following == len(boxes) or boxes[following].time > soon or a.spare:
            continue
        if successor[row] != NONE and boxes[successor[row]].time < soon:
            continue
        most, moved = _LEAST_OVERLAP, camera_move(a, boxes[following])[0]
        low, high = rows_near(boxes, following, a.x + moved, a.width)
        for other in range(low, high):
            b = boxes[other]
            is_free = before[other] == NONE or boxes[before[other]].frame < a.frame
            if is_free and a.shot == b.shot and not b.spare:
                dx, dy = compensated_shift(a, b)
                shared = overlap(a, b, dx, dy)
                if shared > most:
                    most, taker[row] = shared, other
