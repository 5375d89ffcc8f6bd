"""The ids that are given at once. A new id is stored on one row, where it is said to be born.

A chain bears the earliest id born on it. So when two chains merge, the older one's id wins.
"""

import numpy as np

from ..clip.boxes import camera_move, compensated_shift, overlap, rows_near
from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.tracklets import NONE, Tracklets
from .intake import Arrivals
from .window import State

_VELOCITY_ROWS = 6


@kernel
def spread_ids(state: State, start: int) -> None:
    """Pass ids and evidence along the chains, from this row on."""
    boxes, notes = state.boxes, state.notes
    for row in range(start, len(notes)):
        note = notes[row]
        note.identity, note.evidence = note.born, note.worth
        if note.before != NONE:
            earlier = notes[note.before]
            note.identity = earlier.identity or note.born
            is_next = boxes[row].time - boxes[note.before].time < 1.5 * boxes[row].step
            note.evidence += earlier.evidence * (1.0 if is_next else 0.5)


@kernel
def trace_back(state: State) -> None:
    """Set `before` from the guesses, once rows have been renumbered."""
    for note in state.notes:
        note.before = NONE
    for row, following in enumerate(state.guess):
        if following != NONE:
            state.notes[following].before = row
    spread_ids(state, 0)


@kernel
def give_ids(
    state: State,
    arrivals: Arrivals,
    chains: Tracklets,
    continued: Floats,
    ids: Ints,
    issued: int,
    may_confirm: bool,
    needs_confident: bool,
    are_points: bool,
    P: Floats,
) -> tuple[Ints, int]:
    """Write the last frame's `ids`, by input row. Returns the corrections, and the last id."""
    boxes, notes = state.boxes, state.notes
    start = len(boxes) - arrivals.linked
    doubts = np.zeros(arrivals.linked)
    for node in range(len(continued)):
        if chains.last[node] >= start:
            doubts[chains.last[node] - start] = continued[node]
    strength = np.empty(arrivals.linked)
    for index in range(arrivals.linked):
        strength[index] = -(notes[start + index].evidence + boxes[start + index].score)
    for index in np.argsort(strength):
        row = start + index
        box, note = boxes[row], notes[row]
        covered = _covered(state, row)
        worth = min(max((box.score - P[9]) / (P[10] - P[9]), 0.0), 1.0)
        if note.identity == 0:
            worth *= max(min(1 - (covered - P[11]) / (P[12] - P[11]), 1.0), 0.0) ** (1 if box.score > P[13] else 3)
        if needs_confident:
            worth = 1.0 if box.confident else 0.0
        note.worth, note.evidence = worth, note.evidence + worth
        if note.identity == 0 and covered > P[14] and not are_points and not _is_linked(state, row):
            box.spare, box.confident = True, False
            if note.before != NONE:
                state.guess[note.before], note.before = NONE, NONE
        elif note.identity == 0 and may_confirm:
            needed = P[15] + P[16] * doubts[index]
            is_first = start == 0 and box.confident and covered < P[12]
            is_plain = note.before == NONE and worth >= P[17] and doubts[index] < 0.05 and covered < P[22]
            if note.evidence >= needed or is_first or is_plain:
                note.born = note.identity = NONE
    corrections, count = np.empty((arrivals.linked, 3), np.int64), 0
    for row in range(start, len(boxes)):
        note = notes[row]
        if note.identity == NONE:
            note.born = note.identity = issued = issued + 1
        if note.identity:
            was, since = _last_given(state, row)
            if was != note.identity and was != NONE:
                correction, count = corrections[count], count + 1
                correction[0], correction[1], correction[2] = was, note.identity, since
            ids[arrivals.rows[row - start]] = note.given = note.identity
    if not are_points:
        _lend_ids(state, arrivals, ids, P)
    return corrections[:count], issued


@helper
def _is_linked(state: State, row: int) -> bool:
    before = state.notes[row].before
    return bool(before != NONE and state.successor[before] == row)


@helper
def _covered(state: State, row: int) -> float:
    """A box's largest IoU with one of its frame that has an id."""
    box, most = state.boxes[row], 0.0
    low, high = rows_near(state.boxes, row, box.x, box.width)
    for other in range(low, high):
        if other != row and state.notes[other].identity:
            near = state.boxes[other]
            most = max(most, overlap(box, near, near.x - box.x, near.y - box.y))
    return most


@helper
def _last_given(state: State, row: int) -> tuple[int, int]:
    """The id that this target was last given, and if it is another, since which frame."""
    was, since, identity = NONE, 0, state.notes[row].identity
    while row != NONE:
        given = state.notes[row].given
        if given != NONE:
            if given == identity or (was != NONE and given != was):
                break
            was, since = given, state.boxes[row].frame
        row = state.notes[row].before
    return was, since


# ByteTrack's second association. The settled rows do better by filling a frame in which a target
# has only a poor box, but a host that cannot wait has nothing else.


@kernel
def _lend_ids(state: State, arrivals: Arrivals, ids: Ints, P: Floats) -> None:
    """Give each target that was there a moment ago, and is now missed, a box that has no id."""
    boxes, notes = state.boxes, state.notes
    if len(arrivals.boxes) == 0:
        return
    now = boxes[-1] if arrivals.linked else arrivals.boxes[0]
    for row in range(len(boxes) - arrivals.linked - 1, -1, -1):
        last = boxes[row]
        if now.time - last.time > max(P[18], 1.5 * now.step) or last.shot != now.shot:
            break
        if state.guess[row] != NONE or notes[row].identity == 0:
            continue
        x, y = _expected(state, row, now)
        best, most = NONE, P[19]
        for index, box in enumerate(arrivals.boxes):
            if ids[arrivals.rows[index]] == NONE and box.score >= P[28]:
                fit = overlap(last, box, box.x - x, box.y - y)
                if fit > P[19] and fit + P[21] * box.score > most and _taken(state, arrivals.linked, box) < P[20]:
                    best, most = index, fit + P[21] * box.score
        if best != NONE:
            ids[arrivals.rows[best]] = notes[row].identity


@helper
def _taken(state: State, linked: int, box: Record) -> float:
    most = 0.0
    for row in range(len(state.boxes) - linked, len(state.boxes)):
        if state.notes[row].identity:
            near = state.boxes[row]
            most = max(most, overlap(box, near, near.x - box.x, near.y - box.y))
    return most


@helper
def _expected(state: State, row: int, now: Record) -> tuple[float, float]:
    """Where the target that was last seen in this row is, if it has kept its course."""
    last, inner = state.boxes[row], row
    for _ in range(_VELOCITY_ROWS):
        if state.notes[inner].before != NONE:
            inner = state.notes[inner].before
    dx, dy = compensated_shift(state.boxes[inner], last)
    ahead = (now.time - last.time) / (last.time - state.boxes[inner].time + last.step)
    moved_x, moved_y = camera_move(last, now)
    return last.x + moved_x + ahead * dx, last.y + moved_y + ahead * dy
