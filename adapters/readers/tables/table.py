"""A text table, read by column, that can name the line and field of any fault."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import LAST_FRAME, Flags, Floats, Ints

from .dialect import Dialect, is_number

_LONGEST_TITLE = 60  # letters, in a message
Roles = Mapping[str, Sequence[int | None]]
"""The columns that serve for the frame, the box and so on."""


@dataclass(frozen=True)
class Table:
    """Build it with `layout.read_table`. Columns are counted from 0."""

    path: Path
    expected: str
    """The usual columns, for messages."""
    dialect: Dialect
    header: list[str]
    """In lower case, letters and digits only. Empty if the file has no header."""
    width: int
    lines: Sequence[str]
    line_numbers: Ints
    parsed: Floats | None = None
    """All cells, if they are already known as numbers."""
    titles: list[str] = field(default_factory=list)
    """The header as the file spells it."""
    preamble: list[list[str]] = field(default_factory=list)
    """The cells of the lines above the header."""
    reload: Callable[[], "Table"] | None = None
    """Reads the file again, so that the table need not be kept in memory."""

    def __len__(self) -> int:
        return len(self.lines)

    def find(self, *names: str) -> int | None:
        """The column headed by the first of these names that is there."""
        return next((self.header.index(name) for name in names if name in self.header), None)

    def title(self, column: int) -> str:
        """What to call a column before the user."""
        title = self.titles[column] if column < len(self.titles) else ""
        return title[:_LONGEST_TITLE] or f"column {column + 1}"

    def describe(self, roles: Roles) -> dict[str, str]:
        """The titles of the columns that serve for each thing, and of those that serve for none."""
        used = {column for columns in roles.values() for column in columns}
        unused = [column for column in range(self.width) if column not in used]
        titles = {
            role: ", ".join(self.title(column) for column in columns if column is not None)
            for role, columns in {**roles, "not used": unused}.items()
        }
        return {role: text for role, text in titles.items() if text}

    def matrix(self, columns: list[int]) -> Floats:
        """Several columns of numbers, with one pass over the rows."""
        if self._matrix is None and len(self) and max(columns) < self.width:
            number = self.dialect.number
            with suppress(ValueError):  # The columns are then read in turn, to name the cell.
                rows = map(self.cells, range(len(self)))
                return np.array([[number(cells[column]) for column in columns] for cells in rows])
        fields = [self.header[column] if self.header else "" for column in columns]
        return np.column_stack(list(map(self.numbers, columns, fields)))

    def texts(self, column: int, field: str) -> list[str]:
        if self.lines and column >= self.width:
            raise self.fault(0, f"the row ends before {field}. Expected {self.expected}.")
        if column in self._words and self._matrix is not None:
            words = list(self._words[column])
            return [words[code] for code in self._matrix[:, column].astype(np.int64).tolist()]
        return [self.cells(row)[column] for row in range(len(self))]

    def numbers(self, column: int, field: str) -> Floats:
        """An empty cell is NaN."""
        if self._matrix is not None and column < self.width and column not in self._words:
            return self._matrix[:, column].copy()
        numbers = np.empty(len(self))
        for row, cell in enumerate(self.texts(column, field)):
            try:
                numbers[row] = self.dialect.number(cell)
            except ValueError:
                problem = f'{field} is "{cell[:40]}", not a number. Expected {self.expected}.'
                raise self.fault(row, problem) from None
        return numbers

    def finite_numbers(self, columns: Sequence[int], fields: Sequence[str]) -> Floats:
        numbers = list(map(self.numbers, columns, fields))
        for values, column, name in zip(numbers, columns, fields, strict=True):
            self.require(np.isfinite(values), column, name, "Expected a finite number.")
        return np.column_stack(numbers)

    def whole_numbers(self, column: int, field: str, limit: int = LAST_FRAME) -> Ints:
        """Whole numbers from 0, such as frames."""
        numbers = self.numbers(column, field)
        advice = f"Expected a whole number from 0 to {limit:,}."
        self.require(is_whole(numbers, 0, limit), column, field, advice)
        return numbers.astype(np.int64)

    def require(self, valid: Flags, column: int, field: str, advice: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            row = int(np.argmin(valid))
            raise self.fault(row, f"{field} is {self.cells(row)[column][:40] or 'empty'}. {advice}")

    def require_once(self, keys: list[Ints], among: Flags, column: int, advice: str = "") -> None:
        """Refuse the first of these rows that repeats another's keys: its frame and its id."""
        order = np.lexsort(keys[::-1])
        order, is_first = order[among[order]], np.ones(len(self), bool)
        is_first[order[1:]] = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        self.require(is_first, column, "id", f"It occurs twice in this frame.{advice}")

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line_numbers[row]}: {problem}")

    def cells(self, row: int) -> list[str]:
        cells = self.dialect.split(self.lines[row])
        if len(cells) < self.width or any(cells[self.width :]):
            raise self.fault(row, self._ragged(self.lines[row], len(cells)))
        return cells

    def _ragged(self, line: str, count: int) -> str:
        quote = ", and a quote is left open" if line.count('"') % 2 else ""
        fields = self.header or self.expected.split(",")
        cut = f" ends before {fields[count]}: it" if count < min(self.width, len(fields)) else ""
        problem = f"the row{cut} has {count} fields, not {self.width}{quote}"
        return f"{problem}. Expected {self.expected}."

    @cached_property
    def _words(self) -> dict[int, dict[str, int]]:
        """For each column that starts with a word: the codes by which `_matrix` holds its cells."""
        first = self.dialect.split(self.lines[0]) if self.lines and self.parsed is None else []
        return {column: {} for column, cell in enumerate(first) if cell and not is_number(cell)}

    @cached_property
    def _matrix(self) -> Floats | None:
        """The fast path: all cells at once, if all are plain numbers or unquoted words."""
        if self.parsed is not None or not self.lines:
            return self.parsed
        lines, separator = self.lines, self.dialect.separator
        if self.dialect.decimal == ",":
            marks = ".," if self._words else "."
            if separator == "," or any(mark in line for line in lines for mark in marks):
                return None
            lines = [line.replace(",", ".") for line in lines]
        if separator and lines[0].endswith(separator):
            lines = [line.removesuffix(separator) for line in lines]
        coders: dict[int | str, Callable[[str], int]] = {
            column: partial(_code, codes) for column, codes in self._words.items()
        }
        try:
            matrix = np.loadtxt(
                lines, delimiter=separator, comments=None, ndmin=2, converters=coders or None
            )
        except ValueError:
            return None
        return matrix if matrix.shape == (len(self), self.width) else None


def is_whole(values: Floats | Ints, least: float = -np.inf, most: float = np.inf) -> Flags:
    in_range = np.isfinite(values) & (values >= least) & (values <= most)
    return np.asarray(in_range & (values == np.floor(values)))


def _code(codes: dict[str, int], cell: str) -> int:
    if '"' in cell:
        raise ValueError(cell)
    return codes.setdefault(cell.strip(), len(codes))
