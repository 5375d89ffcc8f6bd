"""Repair one kind of error in a result, with the ground truth. Rows are as in the scorer."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import linear_sum_assignment

from iht_adapters.common import areas, intersections
from iht_adapters.scoring.mot import CLASS, FLAG, FRAME, ID, PEDESTRIAN, Pair
from iht_plugin.data.arrays import Floats, Ints, rows_by_frame

BOX = slice(2, 6)
LEAST_OVERLAP = 0.5


class Matching(NamedTuple):
    truth: Floats
    """The rows that count."""
    result: Floats
    partner: Ints
    """For each row of the result, its row of the truth, or -1."""

    @classmethod
    def of(cls, pair: Pair) -> Self:
        """Match by overlap. As in HOTA, a target prefers the track that follows it most."""
        truth = pair.truth[(pair.truth[:, FLAG] == 1) & (pair.truth[:, CLASS] == PEDESTRIAN)]
        result = pair.result
        targets, tracks = truth[:, ID].astype(int), result[:, ID].astype(int)
        frames = _overlaps(result, truth)
        shared = np.zeros((tracks.max(initial=0) + 1, targets.max() + 1))
        for ours, theirs, overlap in frames:
            shared[np.ix_(tracks[ours], targets[theirs])] += overlap
        partner = np.full(len(result), -1)
        for ours, theirs, overlap in frames:
            merit = overlap * shared[np.ix_(tracks[ours], targets[theirs])]
            rows, columns = linear_sum_assignment(merit, maximize=True)
            close = overlap[rows, columns] > 0
            partner[ours[rows[close]]] = theirs[columns[close]]
        return cls(truth, result, partner)

    def targets(self) -> Ints:
        """The target of each row; if it has none, that of its track's nearest row, or else -1."""
        targets = np.full(len(self.result), -1)
        for rows in _groups(self.result[:, ID]):
            rows = rows[np.argsort(self.result[rows, FRAME])]
            if len(matched := rows[self.partner[rows] >= 0]):
                nearest = _nearest(self.result[matched, FRAME], self.result[rows, FRAME])
                targets[rows] = self.truth[self.partner[matched[nearest]], ID]
        return targets


def add_missed(matching: Matching) -> Floats:
    """Each missed box joins the track that is on its target nearest in time, or a new one."""
    truth, result, partner = matching
    track = np.full(len(truth), -1.0)
    track[partner[partner >= 0]] = result[partner >= 0, ID]
    missed, added = track < 0, truth.copy()
    added[:, ID] += result[:, ID].max(initial=0) + 1
    for rows in _groups(truth[:, ID]):
        rows = rows[np.argsort(truth[rows, FRAME])]
        if len(found := rows[~missed[rows]]):
            added[rows, ID] = track[found[_nearest(truth[found, FRAME], truth[rows, FRAME])]]
    return _one_row_per_id(np.vstack([result, added[missed]]))


def drop_false(matching: Matching) -> Floats:
    return matching.result[matching.partner >= 0]


def move_misplaced(matching: Matching) -> Floats:
    truth, result, partner = matching
    moved = result.copy()
    moved[partner >= 0, BOX] = truth[partner[partner >= 0], BOX]
    return moved


def join_broken(matching: Matching) -> Floats:
    """Join whole tracks that mostly follow one target and share no frame, the longest first."""
    result, targets = matching.result, matching.targets()
    joined, first_of = result.copy(), {}
    for rows in sorted(_groups(result[:, ID]), key=len, reverse=True):
        if targets[rows[0]] >= 0:
            first = first_of.setdefault(np.bincount(targets[rows]).argmax(), result[rows[0], ID])
            if not np.isin(result[rows, FRAME], joined[joined[:, ID] == first, FRAME]).any():
                joined[rows, ID] = first
    return joined


def undo_swaps(matching: Matching) -> Floats:
    """Cut each track where it changes target; give the piece to that target's main track.

    Only tracks that follow several targets are touched, so plain breaks remain.
    """
    result, targets = matching.result, matching.targets()
    repaired = result.copy()
    is_mixed = np.zeros(len(result), bool)
    for rows in _groups(result[:, ID]):
        is_mixed[rows] = np.ptp(targets[rows]) > 0
    spare = result[:, ID].max(initial=0) + 1
    for rows in _groups(targets):
        main = np.bincount(result[rows, ID].astype(int)).argmax()
        main_is_mixed = is_mixed[result[:, ID] == main].any()
        repaired[rows[is_mixed[rows]], ID] = spare + targets[rows[0]] if main_is_mixed else main
    return _one_row_per_id(repaired[np.argsort(matching.partner < 0, kind="stable")])


REPAIRS: dict[str, Callable[[Matching], Floats]] = {
    "missed": add_missed,
    "false": drop_false,
    "misplaced": move_misplaced,
    "broken": join_broken,
    "swapped": undo_swaps,
}


def _overlaps(result: Floats, truth: Floats) -> list[tuple[Ints, Ints, Floats]]:
    """For each frame, its rows on both sides and their overlap over union; 0 if too small."""
    ours, theirs = (rows_by_frame(t[:, FRAME], np.arange(len(t))) for t in (result, truth))
    frames = []
    for frame in sorted(ours.keys() & theirs.keys()):
        boxes, others = result[ours[frame], BOX], truth[theirs[frame], BOX]
        shared = intersections(boxes, others, int(frame))
        overlap = shared / np.maximum(areas(boxes)[:, None] + areas(others) - shared, 1e-9)
        frames.append((ours[frame], theirs[frame], overlap * (overlap >= LEAST_OVERLAP)))
    return frames


def _groups(keys: Floats | Ints) -> list[Ints]:
    return list(rows_by_frame(keys.astype(np.int64), np.arange(len(keys))).values())


def _nearest(ascending: Floats, values: Floats) -> Ints:
    return np.searchsorted((ascending[1:] + ascending[:-1]) / 2, values)


def _one_row_per_id(rows: Floats) -> Floats:
    """Where an id is twice in a frame, the later row moves to a spare track."""
    _, firsts = np.unique(rows[:, [FRAME, ID]], axis=0, return_index=True)
    repeats = np.setdiff1d(np.arange(len(rows)), firsts)
    if len(repeats) == 0:
        return rows
    rows[repeats, ID] = rows[:, ID].max() + 1 + np.unique(rows[repeats, ID], return_inverse=True)[1]
    return _one_row_per_id(rows)
