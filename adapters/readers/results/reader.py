"""A tracker's result, ours or another's, read back as the tracks of a sequence."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError, Tracks
from iht_plugin.data.arrays import LAST_FRAME
from iht_plugin.plugins import Sequence

from ...notices import log
from .extras import read_labels, read_sources
from .pairing import is_a_frame_early, pair_rows
from .rows import read_result_rows

PLACES = ("data/{}.txt", "{}.txt", "{}.csv", "tables/{}.csv")


def read_result(path: Path, sequence: Sequence, only_one: bool) -> Tracks:
    """A lone file serves only if the sequence is the `only_one` of the input."""
    file, detections = find_result(path, sequence.name, only_one), sequence.detections
    rows, new_ids = read_result_rows(file, detections.are_points)
    if (rows.frames == 0).any() or is_a_frame_early(rows, detections):
        if rows.frames.max() == LAST_FRAME:
            raise InputError(f"{file}: has over {LAST_FRAME:,} frames. Split the sequence.")
        log.info(f"{file}: frames count from 0, so 1 is added.")
        rows = replace(rows, frames=rows.frames + 1)
    sources, labels = None, {}
    if file.absolute().parent.name in ("data", "tables"):
        out = file.absolute().parent.parent
        sources = read_sources(out / "tables" / f"{file.stem}.csv", rows, detections)
        labels = read_labels(out / "labels" / f"{file.stem}.csv", new_ids)
    rows = replace(rows, sources=pair_rows(rows, detections) if sources is None else sources)
    ids, paired = np.full(len(detections), -1), rows.sources >= 0
    ids[rows.sources[paired]] = rows.ids[paired]
    if paired.sum() < len(rows) / 4:
        log.warning(
            f"{file}: only {paired.sum():,} of {len(rows):,} rows lie on a detection. "
            f"Check that it is a result of {sequence.name}."
        )
    return Tracks(ids, rows, labels)


def find_result(path: Path, name: str, only_one: bool) -> Path:
    if not path.exists():
        raise InputError(f"{path}: no such result. Expected a tracker's folder or file.")
    if not path.is_dir():
        if not only_one:
            raise InputError(f"{path}: is one file, for several sequences. Give its folder.")
        return path
    for place in PLACES:
        if (file := path / place.format(name)).is_file():
            return file
    raise InputError(
        f"{path}: holds no result of {name}. Expected data/{name}.txt or {name}.txt in it, "
        "or give the file itself."
    )
