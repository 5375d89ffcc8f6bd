"""Leave out the boxes that a benchmark does not count, as TrackEval's data sets do."""

import numpy as np

from iht_plugin.plugins import Flags, Floats

from ..readers.formats.kitti import KittiRows
from ..readers.truth import PERSON_LIKE
from .kitti_files import KittiPair
from .matching import EPSILON, Boxes, Overlaps, covered_share
from .mot import CLASS, FRAME, ID, PLACE, SIZE, Pair

NON_MOTORISED_VEHICLE = 6  # a distractor in MOT20 alone
KITTI_DISTRACTORS = {"car": "van", "pedestrian": "person"}
KITTI_MOST_HIDDEN = (0, 2)  # the grades of truncation and occlusion up to which a target counts
KITTI_SMALL_HEIGHT = 25  # pixels
KITTI_IGNORED_SHARE = 0.5  # of a box, in one DontCare region


def mot_overlaps(pair: Pair, radius: float | None) -> Overlaps:
    """The rows that count. With a `radius` they are points, which have no distractors."""
    if radius is not None:
        return _point_overlaps(pair, radius)
    overlaps = Overlaps.of(mot_boxes(pair.truth), mot_boxes(pair.result))
    distractors = (*PERSON_LIKE, NON_MOTORISED_VEHICLE) if pair.rules == "MOT20" else PERSON_LIKE
    [is_excused] = _matched_with(overlaps, np.isin(pair.truth[:, CLASS], distractors))
    return overlaps.take(pair.counts, ~is_excused)


def mot_boxes(rows: Floats) -> Boxes:
    corners = np.hstack([rows[:, PLACE], rows[:, PLACE] + rows[:, SIZE]])
    return Boxes(rows[:, FRAME].astype(np.int64), rows[:, ID].astype(np.int64), corners)


def _point_overlaps(pair: Pair, radius: float) -> Overlaps:
    def squares(rows: Floats) -> Boxes:
        """Each reaches from its point further than any similarity above 0 does."""
        return mot_boxes(np.column_stack([rows[:, : SIZE.start], np.full((len(rows), 2), side)]))

    def nearness(true: Floats, found: Floats) -> Floats:
        return np.asarray(1 - np.linalg.norm(true[:, :2] - found[:, :2], axis=1) / (2 * radius))

    side = 2.5 * radius
    return Overlaps.of(squares(pair.truth[pair.counts]), squares(pair.result), nearness)


def kitti_overlaps(pair: KittiPair, kind: str) -> Overlaps:
    """The rows that count for one class."""
    types, result = pair.truth.types, _kitti_boxes(pair.result, pair.result.types == kind)
    is_relevant = np.isin(types, (kind, KITTI_DISTRACTORS[kind]))
    overlaps = Overlaps.of(_kitti_boxes(pair.truth, is_relevant), result)
    is_visible = (np.trunc(pair.truth.hidden) <= KITTI_MOST_HIDDEN).all(axis=1)
    counts = ((types == kind) & is_visible)[is_relevant]
    on_target, on_distractor = _matched_with(overlaps, counts, ~counts)

    is_ignored = result.corners[:, 3] - result.corners[:, 1] <= KITTI_SMALL_HEIGHT + EPSILON
    covered = Overlaps.of(_kitti_boxes(pair.truth, types == "dontcare"), result, covered_share)
    is_ignored[covered.found_rows[covered.similarity > KITTI_IGNORED_SHARE + EPSILON]] = True
    return overlaps.take(counts, on_target | ~(on_distractor | is_ignored))


def _kitti_boxes(rows: KittiRows, kept: Flags) -> Boxes:
    return Boxes(rows.frames, rows.ids, rows.corners).take(kept)


def _matched_with(overlaps: Overlaps, *groups: Flags) -> Flags:
    """For each group of true rows, which found rows are matched with one of them."""
    is_matched = np.zeros((len(groups), len(overlaps.result.ids)), bool)
    if np.any(groups):
        hits = overlaps.close_matches()
        is_matched[:, overlaps.found_rows[hits]] = np.array(groups)[:, overlaps.true_rows[hits]]
    return is_matched
