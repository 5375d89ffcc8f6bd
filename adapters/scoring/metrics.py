"""Call TrackEval's data set and metric classes, which are quiet, unlike its Evaluator."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from trackeval.datasets import Kitti2DBox, MotChallenge2DBox
from trackeval.metrics import CLEAR, HOTA, Identity

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints, Scores, rows_by_frame

from ..common import log
from ..readers.formats.kitti import KittiRows
from .classes import pairs_by_class
from .kitti_files import KittiPair
from .mot import FRAME, Pair

RATIOS = (
    *("HOTA", "DetA", "AssA", "DetRe", "DetPr", "AssRe", "AssPr", "LocA"),
    *("MOTA", "MOTP", "IDF1", "IDR", "IDP"),
)
COUNTS = ("IDSW", "Frag", "CLR_TP", "CLR_FP", "CLR_FN", "MT", "PT", "ML")


RawMetrics = list[dict[str, Any]]
"""TrackEval's result fields for HOTA, CLEAR and Identity, in that order."""


def measure(pairs: Mapping[str, Pair], radius: float | None) -> Scores:
    found = {name: _evaluate(_Sequence(pair, radius).prepared()) for name, pair in pairs.items()}
    classes = {
        name: _figures(_combine(_evaluate(_Sequence(pair, radius).prepared()) for pair in own))
        for name, own in pairs_by_class(pairs.values()).items()
    }
    rules = ", ".join(sorted({pair.rules for pair in pairs.values()}))
    return replace(_scores(found), rules=rules, classes=classes)


def measure_hota(pairs: Mapping[str, tuple[Pair, float | None]]) -> Scores:
    """HOTA alone, for pairs that each come with their radius."""
    metric = HOTA()
    found = {
        name: metric.eval_sequence(_Sequence(pair, radius).prepared())
        for name, (pair, radius) in pairs.items()
    }

    def figure(fields: dict[str, Any]) -> dict[str, float]:
        return {"HOTA": 100 * float(np.mean(fields["HOTA"]))}

    sequences = {name: figure(fields) for name, fields in found.items()}
    return Scores(figure(metric.combine_sequences(found)), sequences)


def _evaluate(prepared: Any) -> RawMetrics:
    return [metric.eval_sequence(prepared) for metric in _metrics()]


def _combine(results: Iterable[RawMetrics]) -> RawMetrics:
    return [
        metric.combine_sequences(dict(enumerate(fields)))
        for metric, fields in zip(_metrics(), zip(*results, strict=True), strict=True)
    ]


def _scores(results: Mapping[str, RawMetrics]) -> Scores:
    sequences = {name: _figures(sequence) for name, sequence in results.items()}
    return Scores(_figures(_combine(results.values())), sequences)


def _metrics() -> list[Any]:
    return [HOTA(), CLEAR({"PRINT_CONFIG": False}), Identity({"PRINT_CONFIG": False})]


def _figures(results: RawMetrics) -> dict[str, float]:
    fields = {name: value for result in results for name, value in result.items()}
    ratios = {name: 100 * float(np.mean(fields[name])) for name in RATIOS}
    return ratios | {name.removeprefix("CLR_"): int(fields[name]) for name in COUNTS}


class _Sequence(MotChallenge2DBox):  # type: ignore[misc]
    """TrackEval's MOTChallenge data set, fed with rows that are already read."""

    def __init__(self, pair: Pair, radius: float | None) -> None:
        self.pair, self.radius = pair, radius
        # Frames that are empty on both sides change no metric, and would only cost memory.
        self.frames = np.union1d(pair.truth[:, FRAME], pair.result[:, FRAME])
        self.truth_file = str(pair.files.truth)
        config = {
            "BENCHMARK": pair.benchmark,
            "GT_FOLDER": "",
            "GT_LOC_FORMAT": "{seq}",
            "SEQ_INFO": {self.truth_file: len(self.frames)},
            "TRACKERS_TO_EVAL": [],
            "SKIP_SPLIT_FOL": True,
            "PRINT_CONFIG": False,
        }
        super().__init__(config)

    def prepared(self) -> Any:
        raw = self.get_raw_seq_data("result", self.truth_file)
        return self.get_preprocessed_seq_data(raw, "pedestrian")

    def _load_simple_text_file(self, file: str, **_: object) -> tuple[dict[str, Floats], None]:
        table = self.pair.truth if file == self.truth_file else self.pair.result
        steps = np.searchsorted(self.frames, table[:, FRAME]) + 1
        groups = rows_by_frame(steps, np.arange(len(table)))
        return {str(step): table[rows] for step, rows in groups.items()}, None

    def _calculate_similarities(self, truth: Floats, result: Floats) -> Any:
        if self.radius is None:
            return super()._calculate_similarities(truth, result)
        distance = np.linalg.norm(truth[:, None, :2] - result[:, :2], axis=2)
        return np.maximum(1 - distance / (2 * self.radius), 0)


# Apply TrackEval's Kitti2DBox, which holds the rules for distractors and DontCare regions.

TYPES_IN_THE_RULES = ("car", "van", "pedestrian", "person", "dontcare")


def measure_kitti(pairs: Mapping[str, KittiPair], classes: list[str]) -> Scores:
    """Classes are pooled as sequences are: TrackEval's average over detections."""
    results = {name: _evaluate_classes(pair, classes) for name, pair in pairs.items()}
    pooled = {name: _combine(own) if len(own) > 1 else own[0] for name, own in results.items()}
    scores = _scores(pooled)
    if scores.combined["TP"] + scores.combined["FN"] == 0:
        raise InputError(
            f"{next(iter(pairs.values())).files.truth}: no row counts. "
            "A row needs a truncation of 0 and an occlusion of at most 2."
        )
    if len(classes) == 1:
        return replace(scores, rules=f"KITTI-{classes[0]}")
    by_class = {}
    for kind, own in zip(classes, zip(*results.values(), strict=True), strict=True):
        by_class[kind] = _figures(_combine(own))
        hota = by_class[kind]["HOTA"]
        log.info(f"Both classes are pooled. With --benchmark KITTI-{kind}, HOTA is {hota:.2f}.")
    return replace(scores, rules="KITTI", classes=by_class)


def _evaluate_classes(pair: KittiPair, classes: list[str]) -> list[RawMetrics]:
    # Frames that are empty on both sides change no metric, and would only cost memory.
    frames = np.union1d(np.union1d(pair.truth.frames, pair.result.frames), [0])
    # Kitti2DBox cannot be built without a seqmap and its own layout of folders.
    with TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "evaluate_tracking.seqmap.training").write_text(f"0 empty 0 {len(frames)}\n")
        _save(folder / "label_02" / "0.txt", pair.truth, frames)
        _save(folder / "result" / "data" / "0.txt", pair.result, frames)
        places = {"GT_FOLDER": name, "TRACKERS_FOLDER": name, "TRACKERS_TO_EVAL": ["result"]}
        dataset = Kitti2DBox({**places, "CLASSES_TO_EVAL": classes, "PRINT_CONFIG": False})
        raw = dataset.get_raw_seq_data("result", "0")
    return [_evaluate(dataset.get_preprocessed_seq_data(raw, kind)) for kind in classes]


def _save(path: Path, rows: KittiRows, frames: Ints) -> None:
    steps, alpha = np.searchsorted(frames, rows.frames), np.zeros(len(rows.ids))
    numbers = np.column_stack([rows.hidden, alpha, rows.corners]).tolist()
    path.parent.mkdir(parents=True)
    with path.open("w") as file:
        for step, identity, kind, rest in zip(steps, rows.ids, rows.types, numbers, strict=True):
            if kind in TYPES_IN_THE_RULES:
                print(step, identity, kind, *rest, file=file)
