"""How a text table separates its cells and spells its numbers."""

import csv
import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Self

SEPARATORS = (",", ";", "\t", "|", None)
"""None stands for any run of blanks. Of two that do equally well, the earlier wins."""

_MISSING = frozenset(("", "na", "n/a", "#n/a", "null", "none"))
_THOUSANDS = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([,'\u2019 ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([.'\u2019 ]\d{3})+(,\d*)?"),
}
_BRACKETS = re.compile(r"[\[{].*?(?:[\]}]|$)")  # a list within a cell has separators of its own
_SURELY_DECIMAL_COMMA = re.compile(r"[-+]?([\d.]*\d,(\d{1,2}|\d{4,})|(0|\d{4,}),\d+)([eE].*)?")
_MOST_LINES = 100  # of one row. A quote that stays open for longer is a slip.
_ROW_START = r"(?:^|[,;\t|]) *"
_OPEN_CELL = re.compile(_ROW_START + r'"(?:[^"]|"")*+$')
_CELL_END = re.compile(r'(?:[^"]|"")*+" *(?:[,;\t|]|$)')


@dataclass(frozen=True)
class Dialect:
    separator: str | None = ","
    decimal: str = "."

    @classmethod
    def of(cls, sample: list[str]) -> Self:
        """The dialect in which these lines hold the most numbers, or else the most cells."""
        sample = [_BRACKETS.sub("", line) for line in sample]

        def fitness(dialect: Dialect) -> tuple[int, int]:
            cells = [cell for line in sample for cell in dialect.split(line)]
            numbers = sum(map(is_number, cells))
            return numbers, 0 if numbers or dialect.separator is None else len(cells)

        best = max((cls(separator) for separator in SEPARATORS), key=fitness)
        is_ragged = best.separator is None and not best._has_equal_widths(sample)
        if is_ragged and cls("\t")._has_equal_widths(sample):
            best = cls("\t")  # The blanks are inside cells.
        numbers = [cell for line in sample for cell in best.split(line) if is_number(cell)]
        # 1,234 can be read both ways, so the file's other numbers decide.
        has_comma = any(map(_SURELY_DECIMAL_COMMA.fullmatch, numbers))
        has_point = best.separator == "," or any("." in number for number in numbers)
        return cls(best.separator, "," if has_comma or not has_point else ".")

    def _has_equal_widths(self, sample: list[str]) -> bool:
        widths = {len(self.split(line)) for line in sample}
        return len(widths) == 1 and widths != {1}

    def split(self, line: str) -> list[str]:
        if '"' not in line or len(line) > csv.field_size_limit():
            return [cell.strip() for cell in line.split(self.separator)]
        line, separator = (line, self.separator) if self.separator else (line.strip(), " ")
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:  # a line break that is not within quotes in this dialect
            cells = line.split(self.separator)
        return [cell.strip() for cell in cells]

    def number(self, cell: str) -> float:
        """NaN for a missing value; ValueError for anything else that is no number."""
        if self.decimal == "." and "_" not in cell:
            try:
                return float(cell or "nan")
            except ValueError:
                pass  # It may be spelled in another way.
        cell = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip("'")
        if cell.lower() in _MISSING:
            return math.nan
        if "_" in cell:
            raise ValueError(cell)
        if _THOUSANDS[self.decimal].fullmatch(cell):
            cell = re.sub(rf"[^-\d{self.decimal}]", "", cell)
        return float(cell.replace(",", "."))


def is_number(cell: str) -> bool:
    """Whether a cell is a number in either spelling."""
    for dialect in (Dialect(decimal="."), Dialect(decimal=",")):
        try:
            dialect.number(cell)
        except ValueError:
            continue
        return any(letter.isdigit() for letter in cell)
    return False


def join_quoted_lines(lines: list[str]) -> list[str]:
    """A quoted cell may hold line breaks, as a spreadsheet's note does.

    Each row is put on the line where it starts. Its other lines are left empty, to keep the count.
    """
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
