"""The table of each track's voted labels, beside the results."""

import csv
import io
import re
from collections.abc import Iterable
from typing import BinaryIO

from ..plugins import Sequence
from ..tracks import Tracks

HEADER = ("id", "feature", "label", "confidence")
_FORMULA = re.compile(r"\s*[-+=@]|['\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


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


def csv_line(cells: Iterable[str]) -> bytes:
    """A row in which a user's text stays text."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_as_text, cells))
    return line.getvalue().encode(errors="backslashreplace")


def _as_text(cell: str) -> str:
    """A spreadsheet runs no cell that starts with an apostrophe."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell
