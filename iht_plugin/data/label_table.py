"""The format of the table of each track's labels, which is written beside the results."""

import csv
import io
import re
from collections.abc import Iterable

HEADER = ("id", "feature", "label", "confidence")
_FORMULA = re.compile(r"\s*[-+=@]|['\t\r\n]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def csv_line(cells: Iterable[str]) -> bytes:
    """Encode one line of CSV.

    Args:
        cells: Its texts. One that a spreadsheet would run as a formula gets an apostrophe in front.

    Returns:
        The line in UTF-8, with its line end.
    """
    line = io.StringIO()
    csv.writer(line).writerow(map(_as_text, cells))
    return line.getvalue().encode(errors="backslashreplace")


def _as_text(cell: str) -> str:
    """A spreadsheet runs no cell that starts with an apostrophe."""
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell
