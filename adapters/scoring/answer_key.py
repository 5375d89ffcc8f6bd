"""Ground truth that is read once and kept, to score many results by HOTA alone."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError, Rows
from iht_plugin.data.arrays import Ints

from ..readers.names import sequence_name
from ..readers.seqinfo import read_seqinfo
from ..readers.truth import PEDESTRIAN, TRUTH
from .files import CLASS, FLAG, FRAME, Files, Pair, load_truth


class AnswerKey(NamedTuple):
    pair: Pair
    """With no result yet."""
    radius: float | None

    @property
    def frames(self) -> Ints:
        truth = self.pair.truth
        counts = (truth[:, CLASS] == PEDESTRIAN) & (truth[:, FLAG] != 0)
        return np.asarray(truth[counts, FRAME], np.int64)

    def between(self, first: int, last: int) -> "AnswerKey":
        frames = self.pair.truth[:, FRAME]
        truth = self.pair.truth[(frames >= first) & (frames <= last)]
        return self._replace(pair=self.pair._replace(truth=truth))

    def paired_with(self, rows: Rows) -> Pair:
        no_size = np.zeros((len(rows), 4 - rows.coordinates.shape[1]))
        columns = [rows.frames, rows.ids, rows.coordinates, no_size, np.ones((len(rows), 2))]
        return self.pair._replace(result=np.column_stack(columns))


def read_answer_key(
    source: Path, name: str, benchmark: str | None, radius: float | None
) -> AnswerKey:
    """For the sequence of this name in `source`, which is its folder or the one above."""
    for folder in (source, source / name):
        if (file := folder / TRUTH).is_file() and sequence_name(folder) == name:
            files = Files(file, Path(), read_seqinfo(folder).length)
            return AnswerKey(load_truth(files, benchmark, points=radius is not None), radius)
    raise InputError(f"{source}: no ground truth for {name}. Expected gt/gt.txt in its folder.")
