"""The reader `kitti`: labels or results of the KITTI tracking benchmark."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from iht_plugin.plugins import Floats, Ints, ReadOptions, Sequence

from ..assemble import assemble
from ..file_names import sequence_name
from ..sequence_folder import SequenceFolder, detection_file
from ..tables.columns import Columns, known_points
from ..tables.dialect import Dialect, is_number
from ..tables.layout import peek_table, read_table
from ..tables.table import Table, cells_of
from ..tables.text import read_lines

EXPECTED = (
    "frame,id,type,truncated,occluded,alpha,left,top,right,bottom,"
    "height,width,length,x,y,z,rotation,score"
)
FIELDS = EXPECTED.split(",")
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
        columns = _columns(partial(read_table, detection_file(path), EXPECTED), options)
        folder = SequenceFolder.of(path, options)
        return [assemble(sequence_name(path), columns, folder, options, FPS)]


def _columns(load: Callable[[], Table], options: ReadOptions) -> Columns:
    table = load()

    def numbers(*fields: str) -> Floats:
        return np.column_stack([table.numbers(FIELDS.index(field), field) for field in fields])

    types = table.texts(FIELDS.index("type"), "type")
    points = None
    if options.points:
        # The camera's y points down, so the ground is spanned by x and z.
        points = known_points(numbers("x", "z"), _NO_POINT, table.path, "columns 14 and 16")
    columns = Columns(
        table.path,
        table.places(),
        table.whole_numbers(0, "frame"),
        numbers("left", "top", "right", "bottom"),
        form="corners",
        points=points,
        scores=numbers("score")[:, 0] if table.width >= len(FIELDS) else None,
        classes=types,
        from_zero=True,
        fields=_READ | ({"point": "columns 14 and 16"} if options.points else {}),
        cells=cells_of(table, load),
    )
    return columns.take(np.flatnonzero([name.lower() != "dontcare" for name in types]))


# Scoring and the result reader need only the 2D fields, but keep ids and DontCare regions.

FIELDS_2D = FIELDS[: FIELDS.index("bottom") + 1]
EXPECTED_2D = ",".join(FIELDS_2D)
FRAME, ID, HIDDEN, BOX, SCORE = 0, 1, range(3, 5), range(6, 10), 17  # columns
_START = re.compile(r"\s*[-\d.]+\s+[-\d.]+\s+[A-Za-z]\w*(\s+[-+\d.eE]+){3}")
_TYPE = re.compile(r"\s*\S+\s+\S+\s+(\S+)")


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
    table, types = _read_table(path)
    frames = table.whole_numbers(FRAME, "frame")
    is_region = types == "dontcare"
    ids = table.numbers(ID, "id")
    is_whole = np.isfinite(ids) & (ids >= 0) & (ids == np.floor(ids))
    table.require(is_region | is_whole, ID, "id", "Expected a whole number from 0.")
    _, ids_in_order = np.unique(ids, return_inverse=True)
    _, kinds = np.unique(types, return_inverse=True)
    table.require_once([frames, ids_in_order, kinds], ~is_region, ID)
    hidden = table.finite_numbers(HIDDEN, [FIELDS[column] for column in HIDDEN])
    corners = table.finite_numbers(BOX, [FIELDS[column] for column in BOX])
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
    width = max(len(lines[0].split()) if lines else 0, len(FIELDS_2D))
    table = Table(path, EXPECTED_2D, Dialect(None), [], width, lines, np.array(numbers, np.int64))
    return table, np.array(types, np.str_)
