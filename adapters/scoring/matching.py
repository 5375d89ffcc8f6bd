"""Find the true boxes and a result's boxes that overlap, and match them one to one.

TrackEval compares every box of a frame with every other. Here only pairs that overlap are kept,
for all frames at once, so time and memory grow with the number of boxes. SciPy is imported late,
as every command loads this module.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from iht_plugin.plugins import Flags, Floats, Ints, rows_by_frame

from ..common import areas

EPSILON = float(np.finfo(float).eps)  # TrackEval's allowance at each threshold
MIN_SIMILARITY = 0.5  # of a match, for CLEAR, Identity and distractors
KEEPING_BONUS = 1000  # CLEAR's, for keeping a match of the frame before
BATCH_PAIRS = 2**16  # are compared at once, which bounds the memory
LARGEST_MATRIX = 2**16  # cells. In a frame with more, a sparse solver is quicker.

Similarity = Callable[[Floats, Floats], Floats]
"""Of each box with the other box in the same row: above 0 only if the two overlap."""


class Boxes(NamedTuple):
    """One side's rows, in the order of its file."""

    frames: Ints
    ids: Ints
    corners: Floats

    def take(self, kept: Flags) -> "Boxes":
        return Boxes(self.frames[kept], self.ids[kept], self.corners[kept])


def _shared_areas(boxes: Floats, others: Floats) -> Floats:
    sides = np.minimum(boxes[:, 2:], others[:, 2:]) - np.maximum(boxes[:, :2], others[:, :2])
    return areas(np.maximum(sides, 0))


def iou(boxes: Floats, others: Floats) -> Floats:
    shared = _shared_areas(boxes, others)
    own, other = (areas(each[:, 2:] - each[:, :2]) for each in (boxes, others))
    return shared / np.where(np.minimum(own, other) > EPSILON, own + other - shared, np.inf)


def covered_share(regions: Floats, boxes: Floats) -> Floats:
    own = areas(boxes[:, 2:] - boxes[:, :2])
    return _shared_areas(regions, boxes) / np.where(own > EPSILON, own, np.inf)


class Overlaps(NamedTuple):
    """Both sides, and each pair of a true row and a found row whose similarity is above 0."""

    truth: Boxes
    result: Boxes
    true_rows: Ints
    found_rows: Ints
    similarity: Floats

    @classmethod
    def of(cls, truth: Boxes, result: Boxes, measure: Similarity = iou) -> "Overlaps":
        """Two boxes can overlap only if one's left edge lies between the other's edges."""
        batches = list(_starting_inside(truth, result, measure, or_at_edge=True))
        others = _starting_inside(result, truth, lambda a, b: measure(b, a), or_at_edge=False)
        batches += [(true, found, values) for found, true, values in others]
        true_rows, found_rows, values = map(np.concatenate, zip(*batches, strict=True))
        # In one order, so that sums over equal boxes come out equal to the last bit.
        order = np.lexsort((found_rows, true_rows, truth.frames[true_rows]))
        return cls(truth, result, true_rows[order], found_rows[order], values[order])

    def take(self, true: Flags, found: Flags) -> "Overlaps":
        """With only these rows of each side."""
        kept = true[self.true_rows] & found[self.found_rows]
        true_rows = (np.cumsum(true) - 1)[self.true_rows[kept]]
        found_rows = (np.cumsum(found) - 1)[self.found_rows[kept]]
        truth, result = self.truth.take(true), self.result.take(found)
        return Overlaps(truth, result, true_rows, found_rows, self.similarity[kept])

    def close_matches(self, earlier: Ints | None = None) -> Flags:
        """Match the pairs that reach `MIN_SIMILARITY`, by their similarity."""
        is_close = self.similarity >= MIN_SIMILARITY - EPSILON
        return self.matches(np.where(is_close, self.similarity, 0), earlier)

    def matched_with(self, *groups: Flags) -> Flags:
        """For each group of true rows, which found rows are matched with one of them."""
        is_matched = np.zeros((len(groups), len(self.result.ids)), bool)
        if np.any(groups):
            hits = self.close_matches()
            is_matched[:, self.found_rows[hits]] = np.array(groups)[:, self.true_rows[hits]]
        return is_matched

    def matches(self, weights: Floats, earlier: Ints | None = None) -> Flags:
        """Which pairs make up each frame's heaviest matching. A weight of 0 rules a pair out.

        `earlier` gives for each pair that of the same two ids in the frame before, or -1.
        If that one was matched, the pair gets `KEEPING_BONUS`.
        """
        allowed = np.flatnonzero(weights > 0)
        true, found = self.true_rows[allowed], self.found_rows[allowed]
        has_rival = (np.bincount(true)[true] > 1) | (np.bincount(found)[found] > 1)
        frames = self.truth.frames[self.true_rows]
        contested = allowed[np.isin(frames[allowed], frames[allowed[has_rival]])]
        rows, heights = _places_in_frames(self.truth.frames, self.true_rows)
        columns, widths = _places_in_frames(self.result.frames, self.found_rows)
        is_match = np.append(weights > 0, False)
        for own in rows_by_frame(frames, contested).values():
            bonus = 0 if earlier is None else KEEPING_BONUS * is_match[earlier[own]]
            shape = heights[own[0]], widths[own[0]]
            is_match[own] = _match_frame(rows[own], columns[own], weights[own] + bonus, shape)
        return is_match[:-1]


def _starting_inside(
    boxes: Boxes, others: Boxes, measure: Similarity, *, or_at_edge: bool
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """In batches, the rows and similarity of each pair whose other box starts inside the first."""

    def edges(side: Boxes, column: int) -> Floats:
        """Complex numbers sort by their real part, the frame, and then by the imaginary one."""
        return np.column_stack([side.frames, side.corners[:, column]]).view(complex)[:, 0]

    order = np.argsort(starts := edges(others, 0))
    firsts = np.searchsorted(starts[order], edges(boxes, 0), "left" if or_at_edge else "right")
    counts = np.maximum(np.searchsorted(starts[order], edges(boxes, 2)) - firsts, 0)
    tops, bottoms = others.corners[order, 1], others.corners[order, 3]
    offsets = np.cumsum(counts) - counts
    cuts = np.flatnonzero(np.diff(offsets // BATCH_PAIRS)) + 1
    for batch in np.split(np.arange(len(counts)), cuts):
        rows = np.repeat(batch, counts[batch])
        # Each row's run of places in `order`, from its first on.
        places = np.arange(len(rows)) + offsets[rows[:1]] + firsts[rows] - offsets[rows]
        is_level = tops[places] < boxes.corners[rows, 3]
        is_level &= bottoms[places] > boxes.corners[rows, 1]
        rows, partners = rows[is_level], order[places[is_level]]
        values = measure(boxes.corners[rows], others.corners[partners])
        yield rows[values > 0], partners[values > 0], values[values > 0]


def _places_in_frames(frames: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """For each of these rows: its place among the rows of its frame, and how many those are."""
    order = np.argsort(frames, kind="stable")
    first, last = (np.searchsorted(frames[order], frames[rows], side) for side in ("left", "right"))
    return np.argsort(order)[rows] - first, last - first


def _match_frame(rows: Ints, columns: Ints, weights: Floats, shape: tuple[int, int]) -> Flags:
    """Equal rivals need TrackEval's own solver on the whole matrix, to be chosen as it would."""
    from scipy.optimize import linear_sum_assignment

    if shape[0] * shape[1] > LARGEST_MATRIX and not _has_ties(rows, columns, weights):
        return heaviest_matching(rows, columns, weights)
    costs, chosen = np.zeros(shape), np.full(shape[0], -1)
    costs[rows, columns] = -weights
    matched, partners = linear_sum_assignment(costs)
    chosen[matched] = partners
    return np.asarray(chosen[rows] == columns)


def _has_ties(rows: Ints, columns: Ints, weights: Floats) -> bool:
    """Whether one weight occurs twice in a row or in a column."""
    if np.diff(np.sort(weights)).all():
        return False
    return not all(np.diff(np.sort(each + 1j * weights)).all() for each in (rows, columns))


def heaviest_matching(rows: Ints, columns: Ints, weights: Floats | Ints) -> Flags:
    """Which entries of a sparse matrix have the greatest sum with no row or column used twice."""
    from scipy.sparse import csgraph, csr_array

    if not len(rows):
        return np.zeros(0, bool)
    # The solver matches every row, so each gets a spare column. It takes 0 for no entry.
    spare = np.arange(rows.max() + 1)
    places = np.append(rows, spare), np.append(columns, columns.max() + 1 + spare)
    costs = csr_array((np.append(-1 - weights, np.full(len(spare), -1.0)), places))
    _, chosen = csgraph.min_weight_full_bipartite_matching(costs)
    return np.asarray(chosen[rows] == columns)
