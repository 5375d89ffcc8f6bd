"""The table of each track's voted labels, beside the results."""

from typing import BinaryIO

from ..data.label_table import HEADER, csv_line
from ..data.tracks import Tracks
from ..plugins import Sequence


class LabelWriter:
    def path(self, name: str) -> str:
        return f"labels/{name}.csv"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        rows = sorted(
            (identity, feature, label.name, f"{label.confidence:.3f}")
            for feature, votes in tracks.labels.items()
            for identity, label in votes.items()
        )
        file.writelines(csv_line(map(str, row)) for row in [HEADER, *rows])
