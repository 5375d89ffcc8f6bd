"""Where the fields of a MOTChallenge table are: detections, ground truth or results."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints

from .columns import known_points
from .headings import FRAME_NAMES
from .layout import read_table
from .table import Table

EXPECTED = "frame,id,left,top,width,height,score"
FIELDS = (*EXPECTED.split(","), "x", "y")
BOX = ("left", "top", "width", "height")
HEADINGS = {
    "frame": FRAME_NAMES,
    "id": ("id", "trackid", "objectid"),
    "left": ("left", "bbleft", "bboxleft", "x1", "xmin", "x"),
    "top": ("top", "bbtop", "bboxtop", "y1", "ymin", "y"),
    "width": ("width", "bbwidth", "bboxwidth", "w"),
    "height": ("height", "bbheight", "bboxheight", "h"),
    "score": ("score", "conf", "confidence", "flag"),
    "x": ("worldx", "x"),
    "y": ("worldy", "y"),
}
_OTHER_BOXES = ("x2", "xmax", "right", "cx", "xc", "xcenter", "centerx")


@dataclass(frozen=True)
class MotTable:
    table: Table
    columns: dict[str, int]
    """By field. The class of a ground-truth row shares the column of x."""

    @classmethod
    def read(cls, path: Path) -> Self:
        table = read_table(path, EXPECTED)
        return cls(table, _by_heading(table) or _by_position(table))

    def has(self, field: str) -> bool:
        return self.columns.get(field, self.table.width) < self.table.width

    def numbers(self, field: str) -> Floats:
        return self.table.numbers(self.column(field), field)

    def frames(self) -> Ints:
        return self.table.whole_numbers(self.column("frame"), "frame")

    def boxes(self) -> Floats:
        return np.column_stack([self.numbers(field) for field in BOX])

    def scores(self) -> Floats:
        """1 if there is no such column."""
        return self.numbers("score") if self.has("score") else np.ones(len(self.table))

    def points(self) -> Floats:
        if len(self.table) == 0:
            return np.empty((0, 2))
        if self.has("x") and self.has("y"):
            points = np.column_stack([self.numbers("x"), self.numbers("y")])
            return known_points(points, -1, self.table.path, "columns 8 and 9")
        raise InputError(f"{self.table.path}: columns 8 and 9 hold no ground-plane points.")

    def column(self, field: str) -> int:
        if field not in self.columns:
            raise InputError(f"{self.table.path}: no column is headed {field}.")
        return self.columns[field]


def _by_heading(table: Table) -> dict[str, int] | None:
    columns: dict[str, int] = {}
    for field, names in HEADINGS.items():
        column = table.find(*names)
        if column is not None and column not in columns.values():
            columns[field] = column
    if not {"frame", *BOX} <= columns.keys():
        if (other := table.find(*_OTHER_BOXES)) is not None:
            raise InputError(
                f"{table.path}: the column {table.header[other]} gives a corner or a centre. "
                f"Expected {EXPECTED}, or --reader csv."
            )
        return None
    usual = _by_position(table)
    return usual if columns.items() <= usual.items() else columns


def _by_position(table: Table) -> dict[str, int]:
    return {field: column for column, field in enumerate(FIELDS, start=index_columns(table))}


def index_columns(table: Table) -> int:
    """How many columns precede the frames: 1 if pandas has added its row numbers, else 0."""
    if table.header:
        return int(table.header[0] in ("", "unnamed0", "index"))
    if table.width < 7 or not len(table):
        return 0
    # Without a header, the sign is a detection's id of -1, one column late.
    if table.dialect.split(table.lines[0])[2:3] not in (["-1"], ["-1.0"]):
        return 0
    counts_rows = np.array_equal(table.numbers(0, "frame"), np.arange(len(table)))
    return int(counts_rows and (table.numbers(1, "id") >= 0).all())
