"""The reader `kitti`: labels or results of the KITTI tracking benchmark."""

import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iht_plugin.plugins import Floats, Ints, ReadOptions, Sequence

from ..assemble import assemble
from ..sequence_folder import Source, detection_file
from ..tables.columns import Columns, known_points
from ..tables.dialect import is_number
from ..tables.layout import peek_table, read_table
from ..tables.table import Table, is_whole
from ..tables.text import read_lines

EXPECTED = (
    "frame,id,type,truncated,occluded,alpha,left,top,right,bottom,"
    "height,width,length,x,y,z,rotation,score"
)
FIELDS = EXPECTED.split(",")
FRAME, ID, TYPE, HIDDEN, BOX, SCORE = 0, 1, 2, range(3, 5), range(6, 10), 17  # columns
GROUND = (13, 15)  # The camera's y points down, so the ground is spanned by x and z.
FPS = 10.0  # the rate at which KITTI was recorded
_READ = {"frame": "column 1", "box": "columns 7 to 10", "score": "column 18", "class": "column 3"}
_NO_POINT = -1000  # KITTI's mark for an unknown 3D location


class KittiReader:
    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        if not table or table.width not in (len(FIELDS) - 1, len(FIELDS)):
            return False
        if table.header and table.find("truncated", "alpha") is None:
            return False
        cells = table.dialect.split(table.lines[0])
        return len(cells) > 2 and is_number(cells[0]) and not is_number(cells[2])

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        columns = _columns(read_table(detection_file(path), EXPECTED), options)
        return assemble(Source.of(path, options), columns)


def _columns(table: Table, options: ReadOptions) -> Columns:
    types, points = table.texts(TYPE, "type"), None
    if options.points:
        points = known_points(numbers_in(table, GROUND), _NO_POINT, table.path, "columns 14 and 16")
    columns = replace(
        Columns.of(table, table.whole_numbers(FRAME, "frame"), {}),
        boxes=numbers_in(table, BOX),
        form="corners",
        points=points,
        scores=table.numbers(SCORE, "score") if table.width > SCORE else None,
        classes=types,
        from_zero=True,
        usual_fps=FPS,
        fields=_READ | ({"point": "columns 14 and 16"} if options.points else {}),
    )
    return columns.take(np.flatnonzero([name.lower() != "dontcare" for name in types]))


def numbers_in(table: Table, columns: Iterable[int]) -> Floats:
    return np.column_stack([table.numbers(column, FIELDS[column]) for column in columns])


# Scoring and the result reader need only the 2D fields, but keep ids and DontCare regions.

EXPECTED_2D = ",".join(FIELDS[: BOX.stop])
_START = re.compile(r"\s*[-\d.]+\s+[-\d.]+\s+[A-Za-z]\w*(\s+[-+\d.eE]+){3}")


class KittiRows(NamedTuple):
    frames: Ints
    """From 0."""
    ids: Ints
    """From 0, without gaps, since scoring allocates arrays as long as the largest."""
    types: NDArray[np.str_]
    """In lower case."""
    hidden: Floats
    """Truncation and occlusion."""
    corners: Floats


def is_kitti(path: Path) -> bool:
    return bool(_START.match(next((line for line in read_lines(path) if line.strip()), "")))


def read_kitti_rows(path: Path) -> KittiRows:
    table = read_table(path, EXPECTED_2D)
    types = np.array([name[:40].lower() for name in table.texts(TYPE, "type")], np.str_)
    frames = table.whole_numbers(FRAME, "frame")
    is_region = types == "dontcare"
    ids = table.numbers(ID, "id")
    table.require(is_region | is_whole(ids, 0), ID, "id", "Expected a whole number from 0.")
    _, ids_in_order = np.unique(ids, return_inverse=True)
    _, kinds = np.unique(types, return_inverse=True)
    table.require_once([frames, ids_in_order, kinds], ~is_region, ID)
    hidden = table.finite_numbers(HIDDEN, [FIELDS[column] for column in HIDDEN])
    corners = table.finite_numbers(BOX, [FIELDS[column] for column in BOX])
    return KittiRows(frames, ids_in_order, types, hidden, corners)
