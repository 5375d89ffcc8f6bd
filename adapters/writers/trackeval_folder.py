"""The writer `trackeval`: a TrackEval tracker folder, in MOTChallenge rows."""

from typing import BinaryIO

from iht_plugin import Tracks
from iht_plugin.plugins import Sequence

from .blocks import blocks, lines

BOX_ROW = b"%d,%d,%.2f,%.2f,%.2f,%.2f,%.3f,-1,-1,-1\n"
POINT_ROW = b"%d,%d,%.4f,%.4f,0,0,%.3f,-1,-1,-1\n"
"""A box of no size. TrackEval reads column 8 as a class, so a point cannot go there."""


class TrackEvalWriter:
    def path(self, name: str) -> str:
        return f"data/{name}.txt"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        template = POINT_ROW if sequence.detections.are_points else BOX_ROW
        for rows in blocks(tracks.rows):
            file.write(lines(template, rows.frames, rows.ids, rows.coordinates, rows.scores))
