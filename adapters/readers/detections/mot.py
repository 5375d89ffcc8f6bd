"""The reader `mot`: a MOTChallenge detection file, or a sequence folder."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from iht_plugin.plugins import ReadOptions, Sequence

from ..names import sequence_name
from ..tables.mot_table import MotTable
from ..truth import TRUTH, read_truth
from .assemble import assemble
from .columns import Columns
from .surroundings import DETECTIONS, Surroundings, detection_file

__all__ = ["DETECTIONS", "MotReader", "sequence_name", "with_truth"]


class MotReader:
    def recognises(self, path: Path) -> bool:
        return not path.is_dir() or (path / DETECTIONS).is_file()

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        around = Surroundings.of(path, options)
        columns = _columns(detection_file(path), options)
        return [with_truth(assemble(sequence_name(path), columns, around, options), path)]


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
