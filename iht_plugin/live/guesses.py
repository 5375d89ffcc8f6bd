"""Each row's likeliest successor, whether or not a sweep has decided it yet.

Rows that follow each other by these guesses are a chain. A new box joins one by a single
assignment, and each sweep then revises the open guesses with hindsight.
"""

import numpy as np

from ..clip.boxes import overlap, rows_near
from ..clip.camera import follow_camera
from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..engine.candidates import BRIEF, FURTHEST, describe_briefly, insert_nearest, rough_distance
from ..engine.iou_links import match_by_iou
from ..engine.velocity_links import link_lines
from ..graph.graph import Graph
from ..graph.tracklets import DEEPEST, HEAD, NONE, TAIL, Links, Pairs, Tracklets
from ..rules.criteria import Criteria
from ..rules.dispatch import unlinked_cost
from ..rules.log_odds import SUREST, scale_odds
from .window import State

_ON_COURSE, _SLOW_OVERLAP = 0.6, 0.2
_COURSE_ROWS = 10
_PER_HEAD = 4  # candidates
_YOUNG_ROWS = 14  # a longer chain without an id is left to the sweeps
_STRAY_SECONDS = 0.5  # for which a chain without an id waits for its next box


@helper
def set_guess(state: State, row: int, following: int) -> None:
    """Whatever guesses these two rows were part of give way."""
    notes, guess = state.notes, state.guess
    if guess[row] != NONE:
        notes[guess[row]].before = NONE
    if following != NONE:
        if notes[following].before != NONE:
            guess[notes[following].before] = NONE
        notes[following].before = row
    guess[row] = following


@kernel
def adopt_links(state: State, start: int) -> None:
    """A link that is decided overrules the guesses, from this row on."""
    for row in range(start, len(state.guess)):
        if state.successor[row] != NONE and state.successor[row] != state.guess[row]:
            set_guess(state, row, state.successor[row])


@kernel
def append_boxes(state: State, fresh: Records, corner: tuple[float, float]) -> None:
    """Fill in the last rows. `corner` is the picture's, on the right and at the bottom."""
    start = len(state.boxes) - len(fresh)
    for row in range(start, len(state.boxes)):
        state.boxes[row] = fresh[row - start]
        state.successor[row], state.guess[row], state.margin[row] = NONE, NONE, np.inf
        box, note = state.boxes[row], state.notes[row]
        box.edge_x = _edge(box.x, box.width, corner[0])
        box.edge_y = _edge(box.y, box.height, corner[1])
        note.born = note.identity = note.worth = note.evidence = note.label = note.held_label = 0
        note.is_sure = note.is_out = note.is_object = False
        note.given = note.before = NONE


@helper
def _edge(place: float, side: float, far: float) -> int:
    if place < side:
        return -1
    return 1 if far - place < side else 0


@kernel
def first_links(
    state: State, shift: tuple[float, float], guesses_camera: bool, matches: bool
) -> tuple[tuple[float, float], float, int]:
    """The last frame's camera, IoU matches and velocity links.

    Returns the camera's shift, the share of confident boxes that are matched, and the first row
    whose chain may have changed.
    """
    boxes, offsets, frames = state.boxes, np.empty(5, np.int64), 0
    offsets[4] = len(boxes)
    while frames < 4 and offsets[4 - frames] > 0:
        last = boxes[offsets[4 - frames] - 1]
        offsets[3 - frames], frames = offsets[4 - frames] - last.rank - 1, frames + 1
    if guesses_camera:
        shift = follow_camera(boxes, offsets[2:], shift)
    if not matches:
        return shift, 1.0, offsets[3]
    rows, links = offsets[4] - offsets[2], Links(state.successor, state.margin)
    match_by_iou(boxes, offsets[2:], np.ones((2, rows, 2)), np.full(rows, NONE), links)
    before = now = matched = 0
    for row in range(offsets[2], offsets[3]):
        if boxes[row].spare or _is_misled(state, row):
            state.successor[row] = NONE
        state.notes[row].is_sure = state.successor[row] != NONE
        before += boxes[row].confident
        matched += boxes[row].confident and state.notes[row].is_sure
    for row in range(offsets[3], offsets[4]):
        now += boxes[row].confident
    adopt_links(state, offsets[2])
    if matched < len(boxes) - offsets[3]:
        _link_fast_things(state, offsets[4 - frames :])
        adopt_links(state, offsets[4 - frames])
    return shift, matched / max(min(before, now), 1), offsets[4 - frames]


@kernel
def _link_fast_things(state: State, offsets: Ints) -> None:
    """Velocity links among these frames alone, so that the work does not grow with the window."""
    base, rows = offsets[0], offsets[-1] - offsets[0]
    successor, local = np.full(rows, NONE), np.empty(len(offsets), np.int64)
    for index in range(len(offsets)):
        local[index] = offsets[index] - base
    is_free, is_alone = np.empty(rows, np.bool_), np.zeros(rows, np.bool_)
    for row in range(rows):
        is_free[row] = state.successor[base + row] == NONE and not _is_taken(state, base + row)
        is_free[row] &= not _overlaps(state.boxes, base + row, state.guess[base + row])
        is_free[row] &= not _overlaps(state.boxes, base + row, state.notes[base + row].before)
    before, after = np.full(rows, NONE), np.full(rows, NONE)
    links = Links(successor, state.margin[base:])
    link_lines(state.boxes[base:], local, is_free, before, after, is_alone, links)
    for row in range(rows):
        if successor[row] != NONE:
            state.successor[base + row] = base + successor[row]


@helper
def _is_misled(state: State, row: int) -> bool:
    """Whether a box's IoU match is far off its course, on which there is another box.

    Among evenly spaced cars, a jolt of the camera by one space fits as well as none.
    """
    boxes, match, before = state.boxes, state.successor[row], state.notes[row].before
    if match == NONE or before == NONE or _overlaps(boxes, row, match):
        return False
    box = boxes[row]
    x, y = 2 * box.x - boxes[before].x, 2 * box.y - boxes[before].y
    low, high = rows_near(boxes, match, x, box.width)
    for other in range(low, high):
        near = boxes[other]
        if other != match and overlap(box, near, near.x - x, near.y - y) > _ON_COURSE:
            return True
    return False


@helper
def _overlaps(boxes: Records, row: int, other: int) -> bool:
    a, b = boxes[row], boxes[other]
    return bool(other != NONE and overlap(a, b, b.x - a.x, b.y - a.y) > _SLOW_OVERLAP)


@helper
def _is_taken(state: State, row: int) -> bool:
    before = state.notes[row].before
    return bool(state.boxes[row].spare or (before != NONE and state.successor[before] == row))


# The assignment: the chains that have no id and reach the last frame, to those that ended before.


@kernel
def open_pairs(state: State, start: int, criteria: Criteria, P: Floats) -> tuple[Tracklets, Pairs]:
    """The ends that may be joined, as tracklets. `start` is the last frame's first row."""
    boxes, notes = state.boxes, state.notes
    ends, heads = np.empty(len(boxes), np.int64), 0
    for row in range(start, len(boxes)):
        if notes[row].identity == 0 and _depth(notes, row, _YOUNG_ROWS + 1) <= _YOUNG_ROWS:
            ends[heads], heads = row, heads + 1
    count = heads
    for row in range(start - 1, -1, -1):
        if state.guess[row] == NONE:
            box, waited = boxes[row], boxes[-1].time - boxes[row].time
            if heads == 0 or waited > criteria.max_gap + box.step or box.shot != boxes[-1].shot:
                break
            is_awaited = notes[row].identity or waited < max(_STRAY_SECONDS, 2.5 * box.step)
            if is_awaited and not box.spare:
                ends[count], count = row, count + 1
    chains = _chains(notes, ends[:count])
    briefs = np.empty(count, BRIEF)
    for node in range(count):
        describe_briefly(boxes, chains, node, node >= heads, criteria, briefs[node])
    source, target = np.empty(_PER_HEAD * heads, np.int64), np.empty(_PER_HEAD * heads, np.int64)
    nearest, distances, pairs = np.empty(_PER_HEAD, np.int64), np.empty(_PER_HEAD), 0
    for head in range(heads):
        _find_tails(briefs[head], briefs[heads:], criteria, nearest, distances)
        for rank in range(_PER_HEAD):
            if distances[rank] < min(distances[0] + P[0], FURTHEST):
                source[pairs], target[pairs], pairs = nearest[rank], head, pairs + 1
    return chains, Pairs(source[:pairs], target[:pairs])


@helper
def _depth(notes: Records, row: int, most: int) -> int:
    """How many rows a chain has up to this one."""
    depth = 0
    while row != NONE and depth < most:
        depth, row = depth + 1, notes[row].before
    return depth


@kernel
def _chains(notes: Records, ends: Ints) -> Tracklets:
    """As much of the chain up to each of these rows as a link's cost may look at."""
    rows, offsets = np.empty(DEEPEST * len(ends), np.int64), np.zeros(len(ends) + 1, np.int64)
    first = np.empty(len(ends), np.int64)
    for node, row in enumerate(ends):
        offsets[node + 1] = offsets[node] + _depth(notes, row, DEEPEST)
        for place in range(offsets[node + 1] - 1, offsets[node] - 1, -1):
            rows[place] = first[node] = row
            row = notes[row].before
    return Tracklets(rows[: offsets[-1]], offsets, first, ends)


@helper
def _find_tails(
    head: Record, tails: Records, criteria: Criteria, nearest: Ints, distances: Floats
) -> None:
    for rank in range(len(distances)):
        distances[rank] = FURTHEST
    for tail in tails:
        gap = head.time - tail.time
        if 0 < gap <= max(tail.reach, -head.reach):
            distance = rough_distance(head, tail, gap, distances[-1])
            if distance < distances[-1]:
                insert_nearest(nearest, distances, tail.node, distance)


@helper
def _caution(state: State, tail: int, head: int, per_second: float, leaving: float) -> float:
    box, inner = state.boxes[tail], tail
    for _ in range(_COURSE_ROWS):
        if state.notes[inner].before != NONE:
            inner = state.notes[inner].before
    earlier, gap = state.boxes[inner], state.boxes[head].time - box.time
    across, down = (box.x - earlier.x) / box.width, (box.y - earlier.y) / box.height
    outwards = max(across * box.edge_x, down * box.edge_y, 0.0) / (box.time - earlier.time + box.step)
    if state.boxes[-1].time - state.boxes[head].time > 1.0:
        leaving = 0.0
    later = state.boxes[head]
    if gap < 2.5 * box.step:
        leaving *= max(1 - 2 * overlap(box, later, later.x - box.x, later.y - box.y), 0.0)
    return float(per_second * min(gap, 2.0) + leaving * min(outwards * max(gap, 0.3), 1.0))


@kernel
def assign(state: State, chains: Tracklets, pairs: Pairs, costs: Floats, P: Floats) -> Floats:
    """Guess the likeliest links. Returns for each chain the chance that a known one came before."""
    boxes, notes = state.boxes, state.notes
    biased = costs.copy()
    for index in range(len(costs)):
        tail, head = chains.last[pairs.source[index]], chains.first[pairs.target[index]]
        biased[index] += P[1] if notes[tail].identity else P[2]
        biased[index] += _caution(state, tail, head, P[3], P[30])
        if notes[tail].held_label != notes[head].held_label:
            biased[index] += 3.0
    edge, stop = np.maximum(biased, -SUREST), np.ones((2, len(chains.first)))
    scale_odds(pairs, np.empty(len(edge)), edge, stop)
    continued = np.zeros(len(chains.first))
    for index in np.argsort(edge):
        u, v = pairs.source[index], pairs.target[index]
        tail, head = chains.last[u], chains.first[v]
        if state.guess[tail] != NONE:
            continue
        if notes[tail].identity:
            continued[v] += np.exp(-edge[index])
        if notes[head].before == NONE and biased[index] < 0:
            set_guess(state, tail, head)
            if edge[index] < P[4] and boxes[head].time - boxes[tail].time < P[5] + 1.5 * boxes[head].step:
                state.successor[tail] = head
                state.margin[tail] = min(stop[HEAD, v], stop[TAIL, u], -np.log(edge[index] + 1e-9))
    return continued


# Hindsight.


@kernel
def revise(state: State, tracklets: Tracklets, graph: Graph, links: Pairs, P: Floats) -> None:
    """After a sweep: take what it merged, and else the likeliest of its `links` that are open.

    A guess that the sweep did not even consider stays while it is fresh.
    """
    boxes, notes, guess = state.boxes, state.notes, state.guess
    adopt_links(state, 0)
    was, costs = np.empty(len(tracklets.last), np.int64), graph.costs.edge.copy()
    for index in range(len(costs)):
        tail, head = tracklets.last[links.source[index]], tracklets.first[links.target[index]]
        costs[index] += _caution(state, tail, head, P[25], P[30]) - P[6] * (guess[tail] == head)
    for node, tail in enumerate(tracklets.last):
        was[node] = guess[tail]
        if state.successor[tail] == NONE:
            set_guess(state, tail, NONE)
    for index in np.argsort(costs):
        u, v = links.source[index], links.target[index]
        tail, head = tracklets.last[u], tracklets.first[v]
        is_free = guess[tail] == NONE and notes[head].before == NONE
        if is_free and costs[index] + P[7] < unlinked_cost(graph, u, v):
            set_guess(state, tail, head)
    for node, tail in enumerate(tracklets.last):
        head = was[node]
        is_free = head != NONE and guess[tail] == NONE and notes[head].before == NONE
        if is_free and boxes[-1].time - boxes[head].time < P[8]:
            set_guess(state, tail, head)
