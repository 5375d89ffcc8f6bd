"""The reader `kitti`: labels or results of the KITTI tracking benchmark."""

from pathlib import Path

import numpy as np

from iht_plugin.data.arrays import Floats
from iht_plugin.plugins import ReadOptions, Sequence

from ..names import sequence_name
from ..tables.dialect import is_number
from ..tables.layout import peek_table, read_table
from ..tables.table import Table
from .assemble import assemble
from .columns import Columns, known_points
from .surroundings import Surroundings, detection_file

EXPECTED = (
    "frame,id,type,truncated,occluded,alpha,left,top,right,bottom,"
    "height,width,length,x,y,z,rotation,score"
)
FIELDS = EXPECTED.split(",")
FPS = 10.0
_NO_POINT = -1000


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
        around = Surroundings.of(path, options)
        return [assemble(sequence_name(path), columns, around, options, FPS)]


def _columns(table: Table, options: ReadOptions) -> Columns:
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
        table.counts(0, "frame"),
        numbers("left", "top", "right", "bottom"),
        form="corners",
        points=points,
        scores=numbers("score")[:, 0] if table.width >= len(FIELDS) else None,
        classes=types,
        from_zero=True,
    )
    return columns.take(np.flatnonzero([name.lower() != "dontcare" for name in types]))
