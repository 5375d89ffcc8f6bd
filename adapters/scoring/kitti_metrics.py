"""Apply TrackEval's Kitti2DBox, which holds the rules for distractors and DontCare regions."""

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from trackeval.datasets import Kitti2DBox

from iht_plugin import InputError
from iht_plugin.data.arrays import Ints
from iht_plugin.plugins import Scores

from ..notices import log
from .kitti_files import KittiPair
from .kitti_rows import KittiRows
from .metrics import Tally, figures, pool, summary, tally

TYPES_IN_THE_RULES = ("car", "van", "pedestrian", "person", "dontcare")


def measure_kitti(pairs: Mapping[str, KittiPair], classes: list[str]) -> Scores:
    """Classes are pooled as sequences are: TrackEval's average over detections."""
    tallies = {name: _tally_classes(pair, classes) for name, pair in pairs.items()}
    scores = summary({name: pool(own) if own[1:] else own[0] for name, own in tallies.items()})
    if not scores.combined["TP"] + scores.combined["FN"]:
        raise InputError(
            f"{next(iter(pairs.values())).files.truth}: no row counts. "
            "A row needs a truncation of 0 and an occlusion of at most 2."
        )
    if len(classes) > 1:
        for kind, own in zip(classes, zip(*tallies.values(), strict=True), strict=True):
            hota = figures(pool(own))["HOTA"]
            log.info(f"Both classes are pooled. With --benchmark KITTI-{kind}, HOTA is {hota:.2f}.")
    return scores


def _tally_classes(pair: KittiPair, classes: list[str]) -> list[Tally]:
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
    return [tally(dataset.get_preprocessed_seq_data(raw, kind)) for kind in classes]


def _save(path: Path, rows: KittiRows, frames: Ints) -> None:
    steps, alpha = np.searchsorted(frames, rows.frames), np.zeros(len(rows.ids))
    numbers = np.column_stack([rows.hidden, alpha, rows.corners]).tolist()
    path.parent.mkdir(parents=True)
    with path.open("w") as file:
        for step, identity, kind, rest in zip(steps, rows.ids, rows.types, numbers, strict=True):
            if kind in TYPES_IN_THE_RULES:
                print(step, identity, kind, *rest, file=file)
