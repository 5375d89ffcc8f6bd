"""Format many rows quickly, and in little memory."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iht_plugin.data.tracks import Rows

ROWS_AT_ONCE = 20_000


def blocks(rows: Rows) -> Iterator[Rows]:
    columns = (rows.frames, rows.ids, rows.coordinates, rows.scores, rows.sources)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        part: list[NDArray[Any]] = [column[start : start + ROWS_AT_ONCE] for column in columns]
        yield Rows(*part)


def lines(template: bytes, *columns: NDArray[Any]) -> bytes:
    """The template, filled once for each row. Text comes as bytes in an array of objects."""
    cells = np.column_stack(columns)
    return template * len(cells) % tuple(cells.ravel().tolist())
