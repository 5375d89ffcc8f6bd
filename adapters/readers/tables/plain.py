"""The fast path for a table that holds nothing but numbers: no string is made for a row."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import overload

import numpy as np

from .dialect import Dialect
from .table import Table

_PLAIN = b"0123456789.,-+eE \t\r\n"
_NUMBERED_HEADER = (0, 1, 2, 3, 4)


class _Lines(Sequence[str]):
    """Decoded one at a time, when a message needs one."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        breaks = np.flatnonzero(np.frombuffer(data, np.uint8)[:-1] == ord("\n"))
        self._bounds = np.concatenate([[0], breaks + 1, [len(data)]])

    def __len__(self) -> int:
        return len(self._bounds) - 1

    @overload
    def __getitem__(self, row: int) -> str: ...
    @overload
    def __getitem__(self, row: slice) -> list[str]: ...
    def __getitem__(self, row: int | slice) -> str | list[str]:
        if isinstance(row, slice):
            return [self[one] for one in range(len(self))[row]]
        row = range(len(self))[row]
        return self._data[self._bounds[row] : self._bounds[row + 1]].decode().rstrip("\r\n")


def plain_table(path: Path, data: bytes, expected: str) -> Table | None:
    """None unless every line is a full row of plain numbers."""
    if not data[:100].strip() or data.translate(None, _PLAIN):
        return None
    lines = _Lines(data)
    separator = next((mark for mark in ",\t" if mark in lines[0]), None)
    try:
        matrix = np.loadtxt(io.BytesIO(data), delimiter=separator, comments=None, ndmin=2)
    except ValueError:
        return None
    rows, width = matrix.shape
    if rows != len(lines) or width < 5 or tuple(matrix[0, :5]) == _NUMBERED_HEADER:
        return None
    line_numbers = np.arange(1, rows + 1)
    return Table(path, expected, Dialect(separator), [], width, lines, line_numbers, matrix)
