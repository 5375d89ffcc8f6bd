"""Pair MOTChallenge ground truth with results, and refuse what TrackEval would misread."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError, Rows
from iht_plugin.plugins import Floats, Ints

from ..readers.formats.mot import CLASSES, PEDESTRIAN, TRUTH
from ..readers.sequence_folder import read_seqinfo, sequence_name
from ..readers.tables.limits import MAX_EXACT_ID
from ..readers.tables.mot_table import MotTable

FRAME, ID, PLACE, SIZE, FLAG, CLASS = 0, 1, slice(2, 4), slice(4, 6), 6, 7  # columns


class Files(NamedTuple):
    truth: Path
    result: Path
    length: int | None = None


class Pair(NamedTuple):
    """One sequence's ground truth and result, as MOTChallenge rows of eight columns."""

    files: Files
    truth: Floats
    result: Floats
    benchmark: str

    @property
    def has_distractors(self) -> bool:
        return bool((self.truth[:, CLASS] != PEDESTRIAN).any())


def find_pairs(truth: Path, results: Path) -> dict[str, Files]:
    if truth.is_file():
        return {truth.stem: Files(truth, _only_result(results, truth.stem))}
    sequences = [truth] if (truth / TRUTH).is_file() else sorted(truth.glob("[!.]*/"))
    named = {sequence_name(path): path for path in sequences if (path / TRUTH).is_file()}
    if not named:
        raise InputError(
            f"{truth}: no ground truth. "
            "Expected gt/gt.txt here or in each subfolder, or KITTI label files."
        )
    return {
        name: Files(path / TRUTH, result_of(results, name, len(named)), read_seqinfo(path).length)
        for name, path in named.items()
    }


def result_of(results: Path, name: str, sequences: int) -> Path:
    """The result file of this sequence. `sequences` is how many are being scored."""
    if results.is_file() and sequences > 1:
        raise InputError(f"{results}: is one file, for {sequences} sequences. Give its folder.")
    result = results if results.is_file() else _data_folder(results) / f"{name}.txt"
    if not result.is_file():
        raise InputError(f"{result}: is missing. Track {name}, or score a folder without it.")
    return result


def _only_result(results: Path, name: str) -> Path:
    """The result for a lone ground-truth file, whose name need not be that of its sequence."""
    found = list(_data_folder(results).glob("*.txt"))
    return found[0] if len(found) == 1 else result_of(results, name, 1)


def _data_folder(results: Path) -> Path:
    return results / "data" if (results / "data").is_dir() else results


def load_pair(files: Files, benchmark: str | None, *, points: bool) -> Pair:
    pair = load_truth(files, benchmark, points=points)
    result = mot_rows(MotTable.read(files.result), files.length)
    has_boxes = result[:, SIZE].any()
    if points and has_boxes:
        raise InputError(f"{files.result}: holds boxes. Score it without --radius.")
    if len(result) and not points and not has_boxes:
        raise InputError(f"{files.result}: holds points. Score it with --radius.")
    return pair._replace(result=result)


def load_truth(files: Files, benchmark: str | None, *, points: bool) -> Pair:
    """The ground truth, paired with an empty result."""
    truth_table = MotTable.read(files.truth)
    truth = mot_rows(truth_table, files.length)
    if truth_table.has("score"):
        truth[:, FLAG] = np.abs(truth_table.numbers("score")) >= 1
    if points:
        truth[:, PLACE] = truth_table.points()
        truth, benchmark = truth[np.isfinite(truth[:, PLACE]).all(axis=1)], "MOT15"
    if benchmark != "MOT15":
        classes = truth_table.numbers("x") if truth_table.has("x") else np.zeros(len(truth))
        if np.isin(classes, CLASSES).all():
            truth[:, CLASS], benchmark = classes, benchmark or "MOT17"
        elif benchmark:
            raise InputError(f"{files.truth}: column 8 holds no classes. Give --benchmark MOT15.")
    if not truth[truth[:, CLASS] == PEDESTRIAN, FLAG].any():
        raise InputError(
            f"{files.truth}: no row counts. A row needs a flag of 1 in column 7 and, "
            "unless --benchmark is MOT15, the class 1."
        )
    return Pair(files, truth, truth[:0], benchmark or "MOT15")


def mot_rows(rows: MotTable, length: int | None) -> Floats:
    """The checked rows in eight columns, with ids from 0 and every flag and class set to 1."""
    table, frames, boxes = rows.table, rows.frames(), rows.boxes()
    advice = f"Expected 1 to {length}, the seqLength." if length else "Frames count from 1."
    in_range = (frames >= 1) & (frames <= (length or np.inf))
    table.require(in_range, rows.column("frame"), "frame", advice)
    if len(broken := np.flatnonzero(~np.isfinite(boxes).all(axis=1))):
        raise table.fault(broken[0], "the box has a missing or infinite value.")
    given = table.whole_numbers(rows.column("id"), "id", MAX_EXACT_ID)
    # TrackEval allocates an array as long as the largest id.
    _, ids = np.unique(given, return_inverse=True)
    _, firsts = np.unique(frames * len(table) + ids, return_index=True)
    is_first = np.isin(np.arange(len(table)), firsts)
    table.require(is_first, rows.column("id"), "id", "It occurs twice in this frame.")
    return np.column_stack([frames, ids, boxes, np.ones((len(table), 2))])


class GroundTruth(NamedTuple):
    """Ground truth that is read once and kept, to score many results by HOTA alone."""

    pair: Pair
    """With no result yet."""
    radius: float | None

    @property
    def frames(self) -> Ints:
        truth = self.pair.truth
        counts = (truth[:, CLASS] == PEDESTRIAN) & (truth[:, FLAG] != 0)
        return np.asarray(truth[counts, FRAME], np.int64)

    def between(self, first: int, last: int) -> "GroundTruth":
        frames = self.pair.truth[:, FRAME]
        truth = self.pair.truth[(frames >= first) & (frames <= last)]
        return self._replace(pair=self.pair._replace(truth=truth))

    def paired_with(self, rows: Rows) -> Pair:
        no_size = np.zeros((len(rows), 4 - rows.coordinates.shape[1]))
        columns = [rows.frames, rows.ids, rows.coordinates, no_size, np.ones((len(rows), 2))]
        return self.pair._replace(result=np.column_stack(columns))


def read_ground_truth(
    source: Path, name: str, benchmark: str | None, radius: float | None
) -> GroundTruth:
    """For the sequence of this name in `source`, which is its folder or the one above."""
    for folder in (source, source / name):
        if (file := folder / TRUTH).is_file() and sequence_name(folder) == name:
            files = Files(file, Path(), read_seqinfo(folder).length)
            return GroundTruth(load_truth(files, benchmark, points=radius is not None), radius)
    raise InputError(f"{source}: no ground truth for {name}. Expected gt/gt.txt in its folder.")
