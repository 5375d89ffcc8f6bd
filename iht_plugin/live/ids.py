"""Assign track ids. A new id is stored on one detection, where it is said to be born.

A track bears the earliest id born on it. So when two tracks merge, the older one's id wins.
"""

import lap
import numpy as np

from ..clip.boxes import overlap
from ..compiled import Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.graph import Graph
from ..graph.tracklets import NONE, Pairs, Tracklets, members
from ..rules.dispatch import unlinked_cost

_CONFIRMING = 2  # confident rows. A lone box is too often false.


@kernel
def best_guesses(graph: Graph, candidates: Pairs, edges: Ints, cheapest_first: Ints) -> Ints:
    """For each node the one before it: as merged, or else by the likeliest open link."""
    before, after = graph.forward.behind.copy(), graph.forward.ahead.copy()
    for index in cheapest_first:
        u, v = candidates.source[edges[index]], candidates.target[edges[index]]
        is_free = after[u] == NONE and before[v] == NONE
        if is_free and graph.costs.edge[index] < unlinked_cost(graph, u, v):
            after[u], before[v] = v, u
    return before


@kernel
def assign_ids_at_once(
    boxes: Records, notes: Records, tracklets: Tracklets, before: Ints, start: int, issued: int
) -> tuple[Ints, Ints, int]:
    """Give the rows from `start` on their ids. Returns them, the corrections, and the last id."""
    corrections, count = np.empty((len(boxes) - start, 3), np.int64), 0
    ids, chain = np.full(len(boxes) - start, NONE), np.empty(len(before), np.int64)
    for node in range(len(before)):
        row, links = tracklets.last[node], 0
        if row < start:
            continue
        while node != NONE:
            chain[links], links, node = node, links + 1, before[node]
        identity = 0
        for earlier in chain[:links][::-1]:
            identity = identity or _first_born(notes, members(tracklets, earlier))
        if identity == 0 and _is_confirmed(boxes, tracklets, chain[:links], start):
            notes[tracklets.first[chain[0]]].born = identity = issued = issued + 1
        if identity:
            was, since = _last_given(boxes, notes, tracklets, chain[:links], identity)
            if was != identity and was != NONE:
                correction, count = corrections[count], count + 1
                correction[0], correction[1], correction[2] = was, identity, since
            ids[row - start] = notes[row].given = identity
    return ids, corrections[:count], issued


@helper
def _first_born(notes: Records, rows: Ints) -> int:
    for row in rows:
        if notes[row].born:
            return int(notes[row].born)
    return 0


@helper
def _is_confirmed(boxes: Records, tracklets: Tracklets, chain: Ints, start: int) -> bool:
    """In the very first frame nothing can wait for a second sighting."""
    confident = int(start == 0)
    for node in chain:
        for row in members(tracklets, node):
            confident += boxes[row].confident
    return confident >= _CONFIRMING


@helper
def _last_given(
    boxes: Records, notes: Records, tracklets: Tracklets, chain: Ints, identity: int
) -> tuple[int, int]:
    """The id that this target was last given, and if it is another, since which frame."""
    was, since = NONE, 0
    for node in chain:
        for row in members(tracklets, node)[::-1]:
            given = notes[row].given
            if given != NONE:
                if given == identity or (was != NONE and given != was):
                    return was, since
                was, since = given, boxes[row].frame
    return was, since


@kernel
def assign_settled_ids(
    boxes: Records,
    notes: Records,
    tracklets: Tracklets,
    span: tuple[int, int],
    needed: float,
    issued: int,
) -> tuple[Ints, Ints, int]:
    """The real tracks that reach into a span of rows, their ids, and the last id issued."""
    nodes, ids, count = np.empty_like(tracklets.first), np.empty_like(tracklets.first), 0
    longest = np.max(tracklets.offsets[1:] - tracklets.offsets[:-1])
    enough = max(min(needed / boxes[-1].step, longest / 5) - 1e-9, 0.5)
    for node in range(np.searchsorted(tracklets.first, span[1])):
        rows, confident = members(tracklets, node), 0.0
        if rows[-1] < span[0]:
            continue  # the track ended before this span
        for row in rows:
            confident += boxes[row].confident
            if notes[row].is_out or confident >= enough:
                identity = _first_born(notes, rows)
                if identity == 0:
                    identity = issued = issued + 1
                _move_birth(notes, rows, identity)
                latest = rows[np.searchsorted(rows, span[1]) - 1]
                notes[rows[0]].is_out = notes[latest].is_out = True
                nodes[count], ids[count], count = node, identity, count + 1
                break
    return nodes[:count], ids[:count], issued


@helper
def _move_birth(notes: Records, rows: Ints, identity: int) -> None:
    """To the first row, which is settled, so that no later cut can take the id away."""
    for row in rows:
        if notes[row].born == identity:
            notes[row].born = 0
            break
    notes[rows[0]].born = identity


# ByteTrack's second association: ids at once for boxes that score too low to be linked.
#
# The settled rows do better by filling such a frame, but a host that cannot wait has only the box.

_LEAST_OVERLAP = 0.6  # IoU with the last box of the target, which is not moved along
_MISSED_SECONDS = 0.5  # after that, the last box is too stale to match by


def associate_low_scores(boxes: Records, notes: Records, low_scoring: Records, taken: Ints) -> Ints:
    """For each low-score box, the id of a target that was there a moment ago and is now missed."""
    ids, misfits = _misfits(boxes, notes, low_scoring, taken)
    if len(ids) == 0:
        return np.full(len(low_scoring), NONE)
    chosen = lap.lapjv(misfits, extend_cost=True, cost_limit=1 - _LEAST_OVERLAP)[1]
    return np.asarray(np.append(ids, NONE)[chosen])


@kernel
def _misfits(
    boxes: Records, notes: Records, low_scoring: Records, taken: Ints
) -> tuple[Ints, Floats]:
    seen, rows = set(taken), []
    for row in range(len(boxes) - 1, -1, -1):
        if low_scoring[0].time - boxes[row].time > _MISSED_SECONDS:
            break
        if notes[row].given != NONE and notes[row].given not in seen:
            seen.add(notes[row].given)
            rows.append(row)
    ids, misfits = np.empty(len(rows), np.int64), np.empty((len(low_scoring), len(rows)))
    for column, row in enumerate(rows):
        ids[column], last = notes[row].given, boxes[row]
        for index, box in enumerate(low_scoring):
            misfits[index, column] = 1 - overlap(last, box, box.x - last.x, box.y - last.y)
    return ids, misfits
