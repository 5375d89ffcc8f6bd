"""A quoted cell may hold line breaks, as a spreadsheet's note does."""

import re

_MOST_LINES = 100  # of one row. A quote that stays open for longer is a slip.
_ROW_START = r"(?:^|[,;\t|]) *"
_OPEN_CELL = re.compile(_ROW_START + r'"(?:[^"]|"")*+$')
_CELL_END = re.compile(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)')


def join_quoted_lines(lines: list[str]) -> list[str]:
    """Each row on the line where it starts. Its other lines are left empty, to keep the count."""
    for start in [index for index, line in enumerate(lines) if line.count('"') % 2]:
        if not _OPEN_CELL.search(lines[start]):
            continue
        if (stop := _end_of_row(lines, start)) is not None:
            row = "\n".join(lines[start:stop])
            lines[start:stop] = [row] + [""] * (stop - start - 1)
    return lines


def _end_of_row(lines: list[str], start: int) -> int | None:
    """None unless the open cell is closed as a cell should be."""
    for index in range(start + 1, min(start + _MOST_LINES, len(lines))):
        line = lines[index]
        if '"' not in line.replace('""', ""):
            continue
        if not _CELL_END.match(line):
            return None
        if line.count('"') % 2:  # else it opens another cell too
            return index + 1
    return None
