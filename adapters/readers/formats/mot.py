"""The reader `mot`: a MOTChallenge detection file, or a sequence folder."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from iht_plugin.plugins import Flags, ReadOptions, Sequence, Truth

from ..assemble import assemble
from ..sequence_folder import DETECTIONS, SequenceFolder, detection_file, sequence_name
from ..tables.columns import Columns
from ..tables.limits import MAX_EXACT_ID
from ..tables.mot_table import MotTable


class MotReader:
    def recognises(self, path: Path) -> bool:
        return not path.is_dir() or (path / DETECTIONS).is_file()

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        folder = SequenceFolder.of(path, options)
        columns = _columns(detection_file(path), options)
        return [with_truth(assemble(sequence_name(path), columns, folder, options), path)]


def with_truth(sequence: Sequence, folder: Path) -> Sequence:
    """The sequence with its folder's ground truth, if there is one."""
    file = folder / TRUTH
    return replace(sequence, truth=partial(read_truth, file)) if file.is_file() else sequence


def _columns(file: Path, options: ReadOptions) -> Columns:
    rows = MotTable.read(file)
    return Columns(
        file,
        rows.table.places(),
        rows.frames(),
        rows.boxes(),
        scores=rows.numbers("score") if rows.has("score") else None,
        points=rows.points() if options.points else None,
    )


TRUTH = Path("gt", "gt.txt")
PEDESTRIAN, CLASSES = 1, range(1, 14)  # MOTChallenge's class numbers
PERSON_LIKE = (2, 7, 8, 12)
"""MOT17's rider, static person, distractor and reflection. Following one is no mistake."""


def read_truth(path: Path) -> Truth:
    """Ground truth for training: the rows that count, and person-like distractors."""
    rows = MotTable.read(path)
    frames, boxes = rows.frames(), rows.boxes()
    ids = rows.table.whole_numbers(rows.column("id"), "id", MAX_EXACT_ID)
    kept = _is_target(rows) & np.isfinite(boxes).all(axis=1)
    shift = 1 if (frames == 0).any() else 0  # so that frames count from 1
    return Truth(frames[kept] + shift, ids[kept], boxes[kept])


def _is_target(rows: MotTable) -> Flags:
    ones = np.ones(len(rows.table))
    counts = np.abs(rows.numbers("score") if rows.has("score") else ones) >= 1
    classes = rows.numbers("x") if rows.has("x") else ones
    if not np.isin(classes, CLASSES).all():
        return counts
    return np.asarray((counts & (classes == PEDESTRIAN)) | np.isin(classes, PERSON_LIKE))
