"""Which boxes lie in a part of the picture that the ground truth says to ignore."""

import numpy as np

from iht_plugin.plugins import Flags, Floats, Ints, rows_by_frame

from ..common import areas, intersections

IGNORED_SHARE = 0.5  # of a box, as in VisDrone's toolkit


def is_ignored(frames: Ints, boxes: Floats, region_frames: Ints, regions: Floats) -> Flags:
    """Whether the regions of its frame together cover half of each box, or more."""
    ignored = np.zeros(len(boxes), bool)
    by_frame = rows_by_frame(frames, np.flatnonzero((boxes[:, 2:] > 0).all(axis=1)))
    for frame, own in rows_by_frame(region_frames, np.arange(len(regions))).items():
        if (rows := by_frame.get(frame)) is None:
            continue
        shares = intersections(boxes[rows], regions[own], frame) / areas(boxes[rows])[:, None]
        ignored[rows] = shares.max(axis=1) >= IGNORED_SHARE
        # Regions may overlap, so the sum of their shares is only an upper bound.
        for row in rows[(shares.sum(axis=1) >= IGNORED_SHARE) & ~ignored[rows]]:
            ignored[row] = _covered_share(boxes[row], regions[own]) >= IGNORED_SHARE
    return ignored


def _covered_share(box: Floats, regions: Floats) -> float:
    """The regions' edges cut the box into cells, each of which is covered wholly or not at all."""
    lengths, is_inside = [], []
    for axis in range(2):
        starts, ends = regions[:, axis], regions[:, axis] + regions[:, axis + 2]
        edges = np.unique(np.append(starts, ends).clip(box[axis], box[axis] + box[axis + 2]))
        lengths.append(np.diff(edges))
        is_inside.append((starts <= edges[:-1, None]) & (edges[1:, None] <= ends))
    is_covered = is_inside[0] @ is_inside[1].T
    return float(lengths[0] @ is_covered @ lengths[1] / areas(box))
