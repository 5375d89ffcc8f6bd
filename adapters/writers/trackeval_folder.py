"""The writer `trackeval`: a TrackEval tracker folder, in MOTChallenge rows."""

from typing import BinaryIO

import numpy as np

from iht_plugin import Tracks
from iht_plugin.plugins import Sequence

BOX_ROW = "%d,%d,%.2f,%.2f,%.2f,%.2f,%.3f,-1,-1,-1\n"
POINT_ROW = "%d,%d,%.4f,%.4f,0,0,%.3f,-1,-1,-1\n"
"""A box of no size. TrackEval reads column 8 as a class, so a point cannot go there."""
ROWS_AT_ONCE = 20_000


class TrackEvalWriter:
    def path(self, name: str) -> str:
        return f"data/{name}.txt"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        rows = tracks.rows
        template = POINT_ROW if sequence.detections.are_points else BOX_ROW
        columns = (rows.frames, rows.ids, rows.coordinates, rows.scores)
        for start in range(0, len(rows), ROWS_AT_ONCE):
            block = np.column_stack([column[start : start + ROWS_AT_ONCE] for column in columns])
            file.write((template * len(block) % tuple(block.ravel().tolist())).encode())
