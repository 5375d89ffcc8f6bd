"""Where a table with named columns has its boxes or points, and in which form."""

import re
from typing import NamedTuple

import numpy as np

from iht_plugin.plugins import Floats

from . import headings as h
from .columns import BoxForm
from .table import Table


class BoxColumns(NamedTuple):
    form: BoxForm
    columns: list[int]
    """Four; or one that holds all four values; or none."""
    is_stated: bool
    """Whether the headings leave no doubt of the form."""


_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan"
_CORNER = re.compile(rf"""\b([xy])[1-4]['"]?\s*[:=]\s*(?:np\.\w+\()?({_NUMBER})""")
_VALUE = re.compile(rf"(?<![\w.])(?:{_NUMBER})")


def find_box(table: Table) -> BoxColumns:
    form, names = h.find_box(set(table.header))
    if names:
        return BoxColumns(form, list(map(table.header.index, names)), is_stated=form != "sizes")
    if (column := table.find(*h.BOX_CELLS)) is None:
        return BoxColumns("sizes", [], False)
    first = table.dialect.split(table.lines[0])[column : column + 1] if len(table) else []
    if "xyxy" in table.header[column] or any(map(_CORNER.search, first)):
        return BoxColumns("corners", [column], True)
    return BoxColumns("sizes", [column], False)


def find_point(table: Table, box: list[int]) -> list[int]:
    free = {name: column for column, name in enumerate(table.header) if column not in box}
    return [free[name] for name in h.find_point(free.keys(), among_centres=not box)]


def read_boxes(table: Table, box: BoxColumns) -> Floats:
    if len(box.columns) > 1:
        return table.matrix(box.columns)
    [column] = box.columns
    boxes = [_box_in(cell) for cell in table.texts(column, "the box")]
    advice = "Expected four numbers, or x1, y1, x2 and y2 by name."
    table.require(np.array([len(box) == 4 for box in boxes]), column, "the box", advice)
    return np.array(boxes, float).reshape(-1, 4)


def _box_in(cell: str) -> list[float]:
    """A list, or corners by name. Four corners of a turned box give the upright one around it."""
    if not cell:
        return [np.nan] * 4
    corners = _CORNER.findall(cell)
    if not corners:
        return [] if ":" in cell else list(map(float, _VALUE.findall(cell)))
    xs, ys = ([float(value) for axis, value in corners if axis == own] for own in "xy")
    if len(xs) != len(ys) or len(xs) not in (2, 4):
        return []
    return [min(xs), min(ys), max(xs), max(ys)]
