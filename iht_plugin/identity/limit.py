"""A known number of targets: leave out the tracks that do not fit, and join the others."""

import numpy as np

from ..appearance.similarity import pair_mismatches
from ..clip.boxes import rank_as_target
from ..compiled import Records
from ..data.arrays import Floats, Ints
from ..engine.association import Association
from ..errors import InputError
from ..graph.tracklets import NONE, Pairs, Tracklets, chains_of

_SPEED = 1.0  # sizes a second. How far an unseen target may have gone grows by this much.
_FIRST_COST = 6.0  # of taking an id that nobody has had yet: that of a gap of about ten seconds
_FILLING_COST = 4.0  # the most that a track may cost on average, to enter and to leave a gap


def limit_targets(association: Association, tracks: Tracklets) -> Tracklets:
    """At most `max_targets` tracks, made of the rows of the given ones."""
    boxes, certain = association.clip.boxes, association.clip.certain
    most = association.settings.max_targets or len(tracks.first)
    if len(tracks.first) <= most:
        return tracks
    each = [tracks.rows_of(track) for track in range(len(tracks.first))]
    lanes = [rows for rows in each if certain[rows].max() != NONE]
    if (room := most - len(lanes)) < 0:
        raise InputError(f"there are {len(lanes)} certain labels, but max_targets is {most}.")
    nameless = [rows for rows in each if certain[rows].max() == NONE]
    ranked = sorted(nameless, key=lambda rows: -_rank(boxes[rows]))
    chosen, others = _choose(boxes["frame"], ranked, room)
    if chosen:
        lanes += _join(association, sorted(chosen, key=lambda rows: rows[0]), room)
    for rows in others:
        _fill_gap(boxes, lanes, rows)
    limited = chains_of(sorted(lanes, key=lambda rows: rows[0]))
    _write_links(association, limited)
    return limited


def _rank(boxes: Records) -> float:
    ground_x = boxes["x"] * (1 - boxes["zoom"]) - boxes["pan_x"]
    ground_y = boxes["y"] * (1 - boxes["zoom"]) - boxes["pan_y"]
    spread = np.hypot(ground_x.std(), ground_y.std()) / _sizes(boxes).mean()
    return rank_as_target(float(boxes["score"].sum()), float(spread))


def _sizes(boxes: Records) -> Floats:
    return np.asarray(np.maximum(boxes["width"], boxes["height"]))


def _choose(frames: Ints, ranked: list[Ints], most: int) -> tuple[list[Ints], list[Ints]]:
    """The best tracks that are never too many at a time, and the rest.

    A track that fits for the most part gives up the frames in which it does not.
    """
    times = np.unique(frames, return_inverse=True)[1]
    crowd, chosen, others = np.zeros(times.max() + 1, int), [], []
    for rows in ranked:
        full = np.append(0, np.cumsum(crowd[times[rows[0]] : times[rows[-1]] + 1] >= most))
        places = times[rows] - times[rows[0]]
        fits = full[places + 1] == full[places]
        if fits.mean() < 0.5:
            others.append(rows)
            continue
        for part in np.split(rows[fits], np.flatnonzero(np.diff(full[places[fits]])) + 1):
            crowd[times[part[0]] : times[part[-1]] + 1] += 1
            chosen.append(part)
    return chosen, others


def _join(association: Association, chosen: list[Ints], most: int) -> list[Ints]:
    """Give each track, earliest first, to a target that is absent. The next few have a say too."""
    import lap  # here, so that a subtrack without a limit starts sooner

    boxes, tracks = association.clip.boxes, chains_of(chosen)
    appearance = association.pool(tracks)
    tails, heads = boxes[tracks.last], boxes[tracks.first]
    lanes: list[list[int]] = [[] for _ in range(most)]
    last = np.full(most, NONE)
    for track in range(len(chosen)):
        free = np.flatnonzero((last == NONE) | (tails["frame"][last] < heads["frame"][track]))
        rivals = np.arange(track, min(track + len(free), len(chosen)))
        rivals = rivals[(rivals == track) | (heads["frame"][rivals] <= tails["frame"][track])]
        pairs = Pairs(np.tile(last[free].clip(0), len(rivals)), rivals.repeat(len(free)))
        costs = _absence_costs(tails[pairs.source], heads[pairs.target])
        costs = (costs + pair_mismatches(appearance, pairs)).reshape(len(rivals), len(free))
        costs[:, last[free] == NONE] = _FIRST_COST
        lane = free[lap.lapjv(costs - costs.min(), extend_cost=True)[1][0]]
        lanes[lane].append(track)
        last[lane] = track
    return [np.concatenate([chosen[track] for track in lane]) for lane in lanes if lane]


def _absence_costs(tails: Records, heads: Records) -> Floats:
    """Minus the log-density of where a target turns up, in sizes: a wide bell with long tails."""
    zoom = heads["zoom"] - tails["zoom"]
    dx = heads["x"] - tails["x"] - (heads["pan_x"] - tails["pan_x"]) - zoom * tails["x"]
    dy = heads["y"] - tails["y"] - (heads["pan_y"] - tails["pan_y"]) - zoom * tails["y"]
    reach = 0.5 + _SPEED * np.abs(heads["time"] - tails["time"]) ** 0.7
    way = np.hypot(dx, dy) * 2 / (_sizes(tails) + _sizes(heads))
    return np.asarray(2 * np.log(2 * reach) + 2 * np.log1p((way / reach) ** 2))


def _fill_gap(boxes: Records, lanes: list[Ints], rows: Ints) -> None:
    """Put a track that was left over into a target's gap, if most of it fits on the way."""
    best, least, frames = None, _FILLING_COST, boxes["frame"]
    for index, lane in enumerate(lanes):
        place = int(np.searchsorted(lane, rows[len(rows) // 2]))
        before, after = lane[max(place - 1, 0) : place], lane[place : place + 1]
        start, stop = frames[before].max(initial=-1), frames[after].min(initial=frames[-1] + 1)
        part = rows[(frames[rows] > start) & (frames[rows] < stop)]
        if 2 * len(part) >= len(rows):
            entering = _absence_costs(boxes[before], boxes[part[:1]])
            cost = np.append(entering, _absence_costs(boxes[part[-1:]], boxes[after])).mean()
            if cost < least:
                best, least = (index, np.insert(lane, place, part)), cost
    if best:
        lanes[best[0]] = best[1]


def _write_links(association: Association, tracks: Tracklets) -> None:
    successor, margin = association.links
    following = np.append(tracks.rows[1:], NONE)
    following[tracks.offsets[1:] - 1] = NONE
    changed = tracks.rows[(following != successor[tracks.rows]) & (following != NONE)]
    successor[:] = NONE
    successor[tracks.rows], margin[changed] = following, 0
    if association.observer:
        association.observer.saw_links("limit", changed)
