"""The table of each track's voted labels, beside the results."""

import csv
import io
import re
from pathlib import Path

from ..files import whole_file
from ..tracks import Tracks
from .write import destination

HEADER = ("id", "feature", "label", "confidence")
_FORMULA = re.compile(r"\s*[-+=@]|['\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def write_labels(out: Path, name: str, tracks: Tracks) -> None:
    """Without labels, remove the table of an earlier run, whose ids no longer hold."""
    rows = sorted(
        (identity, _as_text(feature), _as_text(label.name), f"{label.confidence:.3f}")
        for feature, votes in tracks.labels.items()
        for identity, label in votes.items()
    )
    if rows:
        table = io.StringIO()
        csv.writer(table).writerows([HEADER, *rows])
        with whole_file(destination(out, _path, name)) as file:
            file.write(table.getvalue().encode(errors="backslashreplace"))
    elif (stale := out / _path(name)).is_file():
        stale.unlink()


def _path(name: str) -> str:
    return f"labels/{name}.csv"


def _as_text(cell: str) -> str:
    """A spreadsheet runs no cell that starts with an apostrophe."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell
