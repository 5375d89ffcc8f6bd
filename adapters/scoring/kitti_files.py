"""Pair KITTI labels with results, in KITTI's format or MOTChallenge's."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError

from ..common import log
from ..readers.formats.kitti import KittiRows, is_kitti, read_kitti_rows
from ..readers.tables.mot_table import MotTable
from ..readers.truth import TRUTH
from .mot import FRAME, ID, PLACE, SIZE, Files, find_pairs, mot_rows, result_of

KITTI_BENCHMARKS = {
    "KITTI": ("car", "pedestrian"),
    "KITTI-car": ("car",),
    "KITTI-pedestrian": ("pedestrian",),
}
"""The classes that each one scores."""


class KittiPair(NamedTuple):
    files: Files
    truth: KittiRows
    result: KittiRows


def find_kitti_pairs(truth: Path, results: Path) -> dict[str, Files]:
    """Empty if the ground truth is not KITTI's."""
    if truth.is_file():
        return find_pairs(truth, results) if is_kitti(truth) else {}
    if (truth / TRUTH).is_file() or any(truth.glob(f"*/{TRUTH.as_posix()}")):
        return {}
    folder = truth / "label_02" if (truth / "label_02").is_dir() else truth
    labels = sorted(path for path in folder.glob("[!.]*.txt") if path.is_file())
    if not any(map(is_kitti, labels)):
        return {}
    return {path.stem: Files(path, result_of(results, path.stem, len(labels))) for path in labels}


def load_kitti_pairs(
    files: Mapping[str, Files], benchmark: str
) -> tuple[dict[str, KittiPair], list[str]]:
    """The pairs, and those of the benchmark's classes that occur in the ground truth."""
    truths = {name: read_kitti_rows(pair.truth) for name, pair in files.items()}
    wanted = KITTI_BENCHMARKS[benchmark]
    classes = [kind for kind in wanted if any(kind in rows.types for rows in truths.values())]
    if not classes:
        first = next(iter(files.values())).truth
        raise InputError(f"{first}: no row counts. Expected the type {' or '.join(wanted)}.")
    pairs = {
        name: KittiPair(pair, truths[name], _read_result(pair.result, classes))
        for name, pair in files.items()
    }
    for kind in classes:
        if not any(kind in pair.result.types for pair in pairs.values()):
            log.warning(f"the ground truth has the type {kind}, but no result has.")
    return pairs, classes


def _read_result(path: Path, classes: list[str]) -> KittiRows:
    if is_kitti(path):
        return read_kitti_rows(path)
    rows = mot_rows(MotTable.read(path), None)
    if len(rows) and not rows[:, SIZE].any():
        raise InputError(f"{path}: holds points, and KITTI scores boxes. Track without --points.")
    if len(rows) and len(classes) > 1:
        raise InputError(
            f"{path}: MOT rows do not tell cars from pedestrians. "
            "Give --benchmark KITTI-car or KITTI-pedestrian, or track with --writer kitti."
        )
    return KittiRows(
        rows[:, FRAME].astype(np.int64) - 1,
        rows[:, ID].astype(np.int64),
        np.full(len(rows), classes[0]),
        np.zeros((len(rows), 2)),
        np.hstack([rows[:, PLACE], rows[:, PLACE] + rows[:, SIZE]]),
    )
