"""A sequence's ground truth, for training."""

from pathlib import Path

import numpy as np

from iht_plugin.data.arrays import Flags
from iht_plugin.plugins import Truth

from .tables.mot_table import MotTable

TRUTH = Path("gt", "gt.txt")
PEDESTRIAN, CLASSES = 1, range(1, 14)
PERSON_LIKE = (2, 7, 8, 12)
"""MOT17's rider, static person, distractor and reflection. Following one is no mistake."""


def read_truth(path: Path) -> Truth:
    """The rows that count, and the person-like distractors. Frames count from 1."""
    rows = MotTable.read(path)
    frames, boxes = rows.frames(), rows.boxes()
    ids = rows.table.counts(rows.column("id"), "id", 2**53)
    kept = _is_target(rows) & np.isfinite(boxes).all(axis=1)
    return Truth(frames[kept] + int((frames == 0).any()), ids[kept], boxes[kept])


def _is_target(rows: MotTable) -> Flags:
    ones = np.ones(len(rows.table))
    counts = np.abs(rows.numbers("score") if rows.has("score") else ones) >= 1
    classes = rows.numbers("x") if rows.has("x") else ones
    if not np.isin(classes, CLASSES).all():
        return counts
    return np.asarray((counts & (classes == PEDESTRIAN)) | np.isin(classes, PERSON_LIKE))
