"""Ground truth in MOTChallenge's columns: whose rules it follows, and which rows are targets."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from iht_plugin import InputError
from iht_plugin.plugins import Flags, Floats, Ints, Sequence, Truth

from ..common import log
from .tables.limits import MAX_EXACT_ID
from .tables.mot_table import MotTable
from .tables.table import is_whole
from .tables.text import decode, read_bytes

TRUTH = Path("gt", "gt.txt")
LABELS = "labels.txt"
"""CVAT puts it beside gt.txt. Its first line names the class 1."""

ONE_CLASS, BY_CLASS, VISDRONE = "MOT15", "classes", "VisDrone"
WITH_DISTRACTORS = ("MOT16", "MOT17", "MOT20")
RULES = (ONE_CLASS, *WITH_DISTRACTORS, VISDRONE, BY_CLASS)

PEDESTRIAN, CROWD, MOT_CLASSES = 1, 13, range(1, 14)  # MOTChallenge's. Only MOT20 has crowds.
PERSON_LIKE = (2, 7, 8, 12)
"""MOT17's rider, static person, distractor and reflection. Following one is no mistake."""
MOT_FIRST_LABELS = ["pedestrian", "persononvehicle"]
MOST_COUNTED = 0.1
"""Of the rows that are no pedestrians. MOT17 flags them all out; this forgives a few edits."""

VISDRONE_NAMES = (
    *("ignored region", "pedestrian", "people", "bicycle", "car", "van", "truck", "tricycle"),
    *("awning-tricycle", "bus", "motor", "others"),
)
VISDRONE_REGIONS = (0, 11)  # its toolkit drops the boxes in these
VISDRONE_WIDTH, VISDRONE_GRADES = 10, (0, 1, 2)  # of truncation and occlusion, its last columns
OWN_CLASSES = {VISDRONE: range(len(VISDRONE_NAMES)), **dict.fromkeys(WITH_DISTRACTORS, MOT_CLASSES)}
MOST_CLASSES_A_TRACK = 2  # on average. With more, column 8 holds places on the ground.


@dataclass(frozen=True, eq=False)
class TruthColumns:
    """Columns 7 and 8 of a ground-truth table, and the rules that give them their meaning."""

    rules: str
    counts: Flags
    classes: Ints | None
    names: dict[int, str]
    """Of the classes, where they are known."""

    @classmethod
    def of(cls, rows: MotTable, rules: str | None = None) -> Self:
        """Without `rules`, they are told by the content."""
        counts = np.abs(rows.scores()) >= 1
        classes = None if rules == ONE_CLASS else class_column(rows, any_number=bool(rules))
        if classes is None:
            if rules not in (None, ONE_CLASS):
                raise _no_classes(rows, "")
            return cls(ONE_CLASS, counts, None, {})
        names = _read_names(rows.table.path.with_name(LABELS), classes)
        rules = rules or _rules_of(rows, counts, classes, names)
        if rules == VISDRONE:
            names = dict(enumerate(VISDRONE_NAMES))
        if rules in OWN_CLASSES and not np.isin(classes, OWN_CLASSES[rules]).all():
            raise _no_classes(rows, f" of {rules}")
        return cls(rules, counts, classes, names)

    @property
    def is_region(self) -> Flags:
        """Whether a row marks a part of the picture in which nothing counts."""
        if self.rules == VISDRONE and self.classes is not None:
            return np.isin(self.classes, VISDRONE_REGIONS)
        return np.zeros(len(self.counts), bool)

    @property
    def is_target(self) -> Flags:
        """For training: the rows that count, and person-like distractors."""
        if self.rules in WITH_DISTRACTORS and self.classes is not None:
            is_counted = self.counts & (self.classes == PEDESTRIAN)
            return np.asarray(is_counted | np.isin(self.classes, PERSON_LIKE))
        return self.counts & ~self.is_region


def read_truth(path: Path) -> Truth:
    """Ground truth for training."""
    rows = MotTable.read(path)
    frames, boxes = rows.frames(), rows.boxes()
    ids = rows.table.whole_numbers(rows.column("id"), "id", MAX_EXACT_ID)
    kept = TruthColumns.of(rows).is_target & np.isfinite(boxes).all(axis=1)
    shift = 1 if (frames == 0).any() else 0  # so that frames count from 1
    return Truth(frames[kept] + shift, ids[kept], boxes[kept])


def class_column(rows: MotTable, any_number: bool = False) -> Ints | None:
    """Column 8, if it holds classes. Unless `any_number` is allowed, a track must have few."""
    values = rows.numbers("x") if rows.has("x") else np.empty(0)
    if not is_whole(values, -1, MAX_EXACT_ID).all() or not (values >= 0).any():
        return None
    if not any_number and _classes_a_track(rows.numbers("id"), values) > MOST_CLASSES_A_TRACK:
        return None
    return values.astype(np.int64)


def class_names(classes: Ints, names: Mapping[int, str]) -> NDArray[np.str_]:
    """A class that has no name goes by its number."""
    numbers, places = np.unique(classes, return_inverse=True)
    return np.array([names.get(number, str(number)) for number in numbers.tolist()], str)[places]


def _classes_a_track(ids: Floats, classes: Floats) -> float:
    tracks, kinds = (np.unique(column, return_inverse=True)[1] for column in (ids, classes))
    return len(np.unique(tracks * len(kinds) + kinds)) / (int(tracks.max()) + 1)


def _rules_of(rows: MotTable, counts: Flags, classes: Ints, names: dict[int, str]) -> str:
    first_labels = [re.sub("[^a-z]", "", names.get(number, "").lower()) for number in (1, 2)]
    if names and first_labels != MOT_FIRST_LABELS:
        return BY_CLASS
    is_other = classes != PEDESTRIAN
    if is_other.any() and _is_visdrone(rows, counts, classes):
        return VISDRONE
    has_mot_classes = is_other.any() and np.isin(classes, MOT_CLASSES).all()
    if has_mot_classes and counts[is_other].mean() <= MOST_COUNTED:
        return "MOT20" if CROWD in classes else "MOT17"
    return BY_CLASS if np.ptp(classes) else ONE_CLASS


def _is_visdrone(rows: MotTable, counts: Flags, classes: Ints) -> bool:
    """Its class 0 never counts, unlike the first class of a detector."""
    table = rows.table
    if table.width != VISDRONE_WIDTH or counts[classes == 0].any():
        return False
    grades = [
        table.numbers(table.width - 2, "truncation"),
        table.numbers(table.width - 1, "occlusion"),
    ]
    has_its_classes = np.isin(classes, OWN_CLASSES[VISDRONE]).all()
    return bool(has_its_classes and np.isin(grades, VISDRONE_GRADES).all())


def _read_names(file: Path, classes: Ints) -> dict[int, str]:
    if not file.is_file():
        return {}
    lines = enumerate(decode(read_bytes(file)).splitlines(), start=1)
    names = {number: line.strip() for number, line in lines if line.strip()}
    if unnamed := sorted(set(np.unique(classes).tolist()) - {*names, -1}):
        log.warning(f"{file}: no line names the class {unnamed[0]}, so classes go by number.")
        return {}
    return names


def _no_classes(rows: MotTable, whose: str) -> InputError:
    return InputError(
        f"{rows.table.path}: column 8 holds no classes{whose}. "
        f"Leave out --benchmark, or give --benchmark {ONE_CLASS}."
    )


def with_truth(sequence: Sequence, folder: Path) -> Sequence:
    """The sequence with its folder's ground truth, if there is one."""
    file = folder / TRUTH
    return replace(sequence, truth=partial(read_truth, file)) if file.is_file() else sequence
