"""The rows of a KITTI label or result file, as far as scoring needs them."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iht_plugin.data.arrays import Floats, Ints

from ..readers.tables.dialect import Dialect
from ..readers.tables.table import Table
from ..readers.tables.text import read_lines

EXPECTED = "frame,id,type,truncated,occluded,alpha,left,top,right,bottom"
FIELDS = EXPECTED.split(",")
FRAME, ID = 0, 1
_START = re.compile(r"\s*[-\d.]+\s+[-\d.]+\s+[A-Za-z]\w*(\s+[-+\d.eE]+){3}")
_TYPE = re.compile(r"\s*\S+\s+\S+\s+(\S+)")


class KittiRows(NamedTuple):
    frames: Ints
    """From 0."""
    ids: Ints
    """From 0, without gaps, since TrackEval allocates an array as long as the largest."""
    types: NDArray[np.str_]
    """In lower case."""
    hidden: Floats
    """Truncation and occlusion."""
    corners: Floats


def is_kitti(path: Path) -> bool:
    return bool(_START.match(next((line for line in read_lines(path) if line.strip()), "")))


def read_kitti_rows(path: Path) -> KittiRows:
    table, types = _read_table(path)
    frames = table.counts(FRAME, "frame")
    is_region = types == "dontcare"
    ids = table.numbers(ID, "id")
    is_whole = np.isfinite(ids) & (ids >= 0) & (ids == np.floor(ids))
    table.require(is_region | is_whole, ID, "id", "Expected a whole number from 0.")
    _, ids_in_order = np.unique(ids, return_inverse=True)
    _, kinds = np.unique(types, return_inverse=True)
    _, firsts = np.unique(np.column_stack([frames, ids_in_order, kinds]), axis=0, return_index=True)
    is_first = np.isin(np.arange(len(table)), firsts)
    table.require(is_region | is_first, ID, "id", "It occurs twice in this frame.")
    hidden = _finite(table, "truncated", "occluded")
    corners = _finite(table, "left", "top", "right", "bottom")
    return KittiRows(frames, ids_in_order, types, hidden, corners)


def _read_table(path: Path) -> tuple[Table, NDArray[np.str_]]:
    """With a 0 in place of each type, since a table of numbers alone is read much faster."""
    lines, numbers, types = [], [], []
    for number, line in enumerate(read_lines(path), start=1):
        if line.strip():
            found = _TYPE.match(line)
            lines.append(f"{line[: found.start(1)]}0{line[found.end(1) :]}" if found else line)
            types.append(found[1][:40].lower() if found else "")
            numbers.append(number)
    width = max(len(lines[0].split()) if lines else 0, len(FIELDS))
    table = Table(path, EXPECTED, Dialect(None), [], width, lines, np.array(numbers, np.int64))
    return table, np.array(types, np.str_)


def _finite(table: Table, *fields: str) -> Floats:
    columns = [table.numbers(FIELDS.index(field), field) for field in fields]
    for field, column in zip(fields, columns, strict=True):
        table.require(np.isfinite(column), FIELDS.index(field), field, "Expected a finite number.")
    return np.column_stack(columns)
