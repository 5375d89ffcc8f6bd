"""Score results, in KITTI's format or MOTChallenge's, against KITTI labels and by its rules."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Flags, Progress, Scores

from ..common import log
from ..readers.formats.kitti import KittiRows, is_kitti, read_kitti_rows
from ..readers.tables.mot_table import MotTable
from ..readers.truth import TRUTH
from .matching import EPSILON, Boxes, Overlaps, covered_share
from .metrics import count_all, figures
from .mot import SIZE, Files, find_pairs, mot_boxes, mot_rows, result_of

KITTI_BENCHMARKS = {
    "KITTI": ("car", "pedestrian"),
    "KITTI-car": ("car",),
    "KITTI-pedestrian": ("pedestrian",),
}
"""The classes that each one scores."""
DISTRACTORS = {"car": "van", "pedestrian": "person"}
MOST_HIDDEN = (0, 2)  # the grades of truncation and occlusion up to which a target counts
SMALL_HEIGHT = 25  # pixels
IGNORED_SHARE = 0.5  # of a box, in one DontCare region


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


def score_kitti(files: Mapping[str, Files], benchmark: str, progress: Progress | None) -> Scores:
    """Classes are pooled as sequences are: TrackEval's average over detections."""
    truths = [read_kitti_rows(pair.truth) for pair in files.values()]
    wanted, first = KITTI_BENCHMARKS[benchmark], next(iter(files.values())).truth
    classes = [kind for kind in wanted if any(kind in rows.types for rows in truths)]
    if not classes:
        raise InputError(f"{first}: no row counts. Expected the type {' or '.join(wanted)}.")
    results = [_read_result(pair.result, classes) for pair in files.values()]
    for kind in classes:
        if not any(kind in rows.types for rows in results):
            log.warning(f"the ground truth has the type {kind}, but no result has.")
    log.info(f"Rules: KITTI, for the class {' and '.join(classes)}.")

    pairs = list(zip(truths, results, strict=True))
    parts = [partial(_overlaps, *pair, kind) for kind in classes for pair in pairs]
    counted = count_all(parts, progress)
    combined = figures(counted)
    if combined["TP"] + combined["FN"] == 0:
        raise InputError(
            f"{first}: no row counts. A row needs a truncation of 0 and an occlusion of at most 2."
        )
    sequences = {name: figures(counted[at :: len(pairs)]) for at, name in enumerate(files)}
    if len(classes) == 1:
        return Scores(combined, sequences, f"KITTI-{classes[0]}")
    by_class = {}
    for at, kind in enumerate(classes):
        by_class[kind] = figures(counted[at * len(pairs) :][: len(pairs)])
        hota = by_class[kind]["HOTA"]
        log.info(f"Both classes are pooled. With --benchmark KITTI-{kind}, HOTA is {hota:.2f}.")
    return Scores(combined, sequences, "KITTI", by_class)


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
    frames, ids, corners = mot_boxes(rows)
    types, hidden = np.full(len(rows), classes[0]), np.zeros((len(rows), 2))
    return KittiRows(frames - 1, ids, types, hidden, corners)


def _overlaps(truth: KittiRows, found: KittiRows, kind: str) -> Overlaps:
    """The rows that count for one class, as in TrackEval's data set."""
    types, result = truth.types, _boxes(found, found.types == kind)
    is_relevant = np.isin(types, (kind, DISTRACTORS[kind]))
    overlaps = Overlaps.of(_boxes(truth, is_relevant), result)
    is_visible = (np.trunc(truth.hidden) <= MOST_HIDDEN).all(axis=1)
    counts = ((types == kind) & is_visible)[is_relevant]
    on_target, on_distractor = overlaps.matched_with(counts, ~counts)

    is_ignored = result.corners[:, 3] - result.corners[:, 1] <= SMALL_HEIGHT + EPSILON
    covered = Overlaps.of(_boxes(truth, types == "dontcare"), result, covered_share)
    is_ignored[covered.found_rows[covered.similarity > IGNORED_SHARE + EPSILON]] = True
    return overlaps.take(counts, on_target | ~(on_distractor | is_ignored))


def _boxes(rows: KittiRows, kept: Flags) -> Boxes:
    return Boxes(rows.frames, rows.ids, rows.corners).take(kept)
