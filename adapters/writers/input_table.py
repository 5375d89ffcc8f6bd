"""The writer `input-table`: the user's own table, with a track id added to each row."""

import codecs
import csv
import re
from functools import lru_cache
from itertools import chain, count
from typing import BinaryIO

from iht_plugin import Detections, InputError, Tracks
from iht_plugin.plugins import InputTable, Sequence, csv_line

from ..common import log
from .table import BOX, POINT

HEADING = "track_id"
_NUMBER = re.compile(r" *[-+]?(?:[0-9.,]*(?:e[-+]?[0-9]+)?%?|inf|infinity|nan)", re.I)
"""In any spelling, or a lone dash for none. A sign in front makes no formula of it."""


class InputTableWriter:
    def path(self, name: str) -> str:
        return f"input-tables/{name}.csv"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        table = _table(sequence)
        width = max(map(len, [table.header, *table.rows]))
        text = codecs.getwriter("utf-8")(file, "backslashreplace")
        writer = csv.writer(text, delimiter=table.separator)

        def write_row(cells: list[str], added: object) -> None:
            writer.writerow([*map(_as_text, cells), *[""] * (width - len(cells)), added])

        if table.header:
            if (heading := _free_heading(table.header)) != HEADING:
                log.info(
                    f"{sequence.name}: the table has a {HEADING}, so the new one is {heading}."
                )
            write_row(table.header, heading)
        for cells, identity in zip(table.rows, tracks.ids.tolist(), strict=True):
            write_row(cells, identity)


def _table(sequence: Sequence) -> InputTable:
    if sequence.reading.table is None:
        log.info(f"{sequence.name}: the input is no table of detections, so they are put in one.")
        return _table_of(sequence.detections)
    table = sequence.reading.table()
    if len(table.rows) != len(sequence.detections):
        raise InputError(
            f"{sequence.name}: the input's table has {len(table.rows):,} rows for "
            f"{len(sequence.detections):,} detections. If it changed during the run, run again."
        )
    return table


def _table_of(detections: Detections) -> InputTable:
    coordinates, _ = POINT if detections.are_points else BOX
    columns = {
        "frame": detections.frames,
        **dict(zip(coordinates, detections.coordinates.T, strict=True)),
        "score": detections.scores,
        "class": detections.classes,
    }
    cells = {name: column.tolist() for name, column in columns.items() if column is not None}
    rows = [list(map(str, row)) for row in zip(*cells.values(), strict=True)]
    return InputTable(list(cells), rows)


def _free_heading(header: list[str]) -> str:
    """One that the table does not have, in any spelling."""
    taken = set(map(_letters, header))
    names = chain([HEADING, f"iht_{HEADING}"], (f"iht_{HEADING}_{number}" for number in count(2)))
    return next(name for name in names if _letters(name) not in taken)


def _letters(heading: str) -> str:
    return "".join(filter(str.isalnum, heading.lower()))


@lru_cache(maxsize=1024)
def _as_text(cell: str) -> str:
    """As written, but with an apostrophe in front where `csv_line` gives one to text."""
    if _NUMBER.fullmatch(cell) or not csv_line([cell]).startswith((b"'", b"\"'")):
        return cell
    return f"'{cell}"
