"""Find the header and the rows of a text table among titles, comments and blank lines."""

import re
from pathlib import Path
from statistics import mode

import numpy as np

from iht_plugin import InputError

from .dialect import Dialect, is_number
from .table import Table
from .text import read_lines

SAMPLE_LINES = 40
"""The rows must start within this many lines, not counting blank ones."""

FRAME_NAMES = ("frame", "frameid", "frameno", "framenumber", "frameidx", "frameindex", "frames")
_BLANK = ' \t\xa0,;|"'


def read_table(path: Path, expected: str) -> Table:
    """Read a table that is mostly numbers. `expected` lists its usual columns, for messages."""
    lines = read_lines(path)
    filled = [index for index, line in enumerate(lines) if line.strip(_BLANK)]
    spread = filled[:SAMPLE_LINES] + filled[SAMPLE_LINES :: len(filled) // SAMPLE_LINES + 1]
    dialect = Dialect.of([lines[index][:1000] for index in spread])
    top = [dialect.split(lines[index]) for index in filled[:SAMPLE_LINES]]
    start = next((place for place, cells in enumerate(top) if _is_row(cells)), len(top))
    header = _header(top[:start])
    is_empty = len(filled) < SAMPLE_LINES and (header or all(_is_remark(lines[i]) for i in filled))
    if start == len(top) and not is_empty:
        raise InputError(
            f'{path}, line {filled[0] + 1}: "{lines[filled[0]][:40]}" is no row of numbers. '
            f"Expected {expected}."
        )
    if header and start > header[0] + 1 and not _is_remark(lines[filled[header[0] + 1]]):
        start = header[0] + 1  # What follows a header is a row, however damaged.

    names = header[1] if header else []
    heading = lines[filled[header[0]]] if header else None
    kept = [i for i in filled[start:] if lines[i] != heading and not _is_remark(lines[i])]
    rows = [lines[index] for index in kept]
    width = mode(len(_trimmed(dialect.split(row))) for row in rows[:SAMPLE_LINES]) if rows else 0
    if names and width == len(names) + 1 and _counts_rows(top[start:]):
        names = ["", *names]  # R gives its column of row numbers no heading.
    width = max(width, len(names))
    return Table(path, expected, dialect, names, width, rows, np.array(kept, np.int64) + 1)


def _is_row(cells: list[str]) -> bool:
    cells = [cell for cell in cells if cell]
    if not cells or cells[0].startswith("#") or _is_numbered_header(cells):
        return False
    return sum(map(is_number, cells)) > len(cells) / 2 or (len(cells) > 4 and is_number(cells[0]))


def _is_remark(line: str) -> bool:
    return line[0] == "#" and not line.startswith("#N/A")


def _is_numbered_header(cells: list[str]) -> bool:
    """pandas heads unnamed columns 0, 1, 2 and so on."""
    return len(cells) > 4 and cells == [str(column) for column in range(len(cells))]


def _header(preamble: list[list[str]]) -> tuple[int, list[str]] | None:
    """The place and names of the last line that heads a column of frames, or numbers them all."""
    for place, cells in reversed(list(enumerate(preamble))):
        cells = _trimmed(cells[1:] if cells[:1] == ["#"] else cells)
        names = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
        if _is_numbered_header([name for name in names if name]):
            return place, names
        if len(names) > 2 and any(name in FRAME_NAMES for name in names):
            return place, names
    return None


def _counts_rows(rows: list[list[str]]) -> bool:
    return all(cells[:1] == [str(number)] for number, cells in enumerate(rows, start=1))


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1]:
        cells = cells[:-1]
    return cells
