"""What `iht track` writes beside a result: the voted labels, and the table of rows."""

import csv
import io
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from iht_plugin import Detections, InputError
from iht_plugin.data.arrays import Ints
from iht_plugin.data.label_table import HEADER
from iht_plugin.data.tracks import Label, Rows

from ...notices import log
from ..tables.dialect import Dialect
from ..tables.table import Table
from ..tables.text import decode, first_bytes, read_bytes

_TABLE_STARTS = (
    "frame,id,left,top,width,height,score,input_row,filled",
    "frame,id,x,y,score,input_row,filled",
)


def read_labels(file: Path, new_ids: Mapping[int, int]) -> dict[str, dict[int, Label]]:
    labels: dict[str, dict[int, Label]] = {}
    for line, cells in _records(file) if file.is_file() else []:
        try:
            identity, feature, name, confidence = (cell.removeprefix("'") for cell in cells)
            if int(identity) in new_ids:
                vote = Label(name, float(confidence))
                labels.setdefault(feature, {})[new_ids[int(identity)]] = vote
        except ValueError:
            expected = ",".join(HEADER)
            raise InputError(f"{file}, line {line}: is no label. Expected {expected}.") from None
    return labels


def own_table(file: Path) -> Table | None:
    """Without its labels, which may span lines. None unless the writer `table` made the file."""
    head = first_bytes(file)
    start = next((start for start in _TABLE_STARTS if head.startswith(start.encode())), None)
    if start is None:
        return None
    header, records = start.split(","), _records(file)
    lines = [",".join(cells[: len(header)]) for _, cells in records]
    numbers = np.array([line for line, _ in records], np.int64)
    return Table(file, start, Dialect(","), header, len(header), lines, numbers)


def read_sources(file: Path, rows: Rows, detections: Detections) -> Ints | None:
    """The input row behind each row. None if there is no table of these very tracks."""
    table = own_table(file)
    if table is None:
        return None
    column = table.header.index("input_row")
    sources = np.nan_to_num(table.numbers(column, "input_row"), nan=-1)
    own = np.column_stack([table.numbers(at, table.header[at]) for at in range(4)])
    theirs = np.column_stack([rows.frames, rows.ids, rows.coordinates[:, :2]])
    seen = sources >= 0
    if own.shape == theirs.shape and np.allclose(own, theirs, rtol=0, atol=0.011):
        used = np.minimum(sources[seen], len(detections)).astype(np.int64)
        if np.array_equal(np.append(detections.frames, -1)[used], rows.frames[seen]):
            return np.where(seen, sources, -1).astype(np.int64)
    log.info(f"{file}: is of another run, and is left out.")
    return None


def _records(file: Path) -> list[tuple[int, list[str]]]:
    """The line and cells of each row below the header, with every character kept."""
    reader = csv.reader(io.StringIO(decode(read_bytes(file)), newline=""))
    try:
        return [(reader.line_num, cells) for cells in reader if cells][1:]
    except csv.Error as error:
        raise InputError(f"{file}, line {reader.line_num}: {error}. Delete the file.") from None
