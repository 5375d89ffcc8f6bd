"""The reader `ultralytics-csv`: what `Results.to_csv()` gives, joined over the frames."""

import csv
import io
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ...common import log
from ..sequence_folder import detection_file
from ..tables.dialect import Dialect, join_quoted_lines
from ..tables.frames import frame_column
from ..tables.headings import heading
from ..tables.layout import peek_table
from ..tables.limits import check_rows
from ..tables.table import Table
from ..tables.text import read_lines
from .named_columns import table_sequences

HEADER = ("name", "class", "confidence", "box")
EXPECTED = ",".join(HEADER)


class Block(NamedTuple):
    """One frame's table. Its columns may differ from another frame's."""

    blanks_before: int
    header: list[str]
    rows: list[tuple[int, list[str]]]
    """The number and the cells of each line."""


class UltralyticsCsvReader:
    def recognises(self, path: Path) -> bool:
        """With a column of frames, it is a table like any other."""
        table = peek_table(detection_file(path))
        return table is not None and set(HEADER) <= {*table.header} and frame_column(table) is None

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        file = detection_file(path)
        peeked = peek_table(file)
        dialect = peeked.dialect if peeked else Dialect()
        return table_sequences(path, _joined(file, dialect, _blocks(file, dialect)), options)


def _blocks(file: Path, dialect: Dialect) -> list[Block]:
    lines, blocks, blanks = join_quoted_lines(read_lines(file)), list[Block](), 0
    check_rows(file, len(lines))
    has_stray_blanks = has_title = False
    for number, line in enumerate(lines, start=1):
        cells = dialect.split(line)
        if not any(cells):
            blanks += 1
            continue
        if set(HEADER) <= set(map(heading, cells)):
            blocks.append(Block(0 if has_title and not blocks else blanks, cells, []))
        elif not blocks:
            has_title = True
        elif not line.startswith(("#", "```")):
            blocks[-1].rows.append((number, cells))
            has_stray_blanks |= blanks > 0
        blanks = -line.count("\n")  # The further lines of a quoted cell are left empty.
    if not blocks:
        raise InputError(f"{file}: has no header. Expected {EXPECTED}.")
    return [block._replace(blanks_before=0) for block in blocks] if has_stray_blanks else blocks


def _frames(file: Path, blocks: list[Block]) -> list[int]:
    """A frame with no detection gives an empty line. Printing adds one after every frame."""
    if len(blocks) == 1:
        log.warning(
            f"{file}: has one header and no column of frames, so all rows are one frame. "
            "Add a column frame, or keep the header of each frame."
        )
    added = min((block.blanks_before for block in blocks[1:]), default=0)
    gaps = [blocks[0].blanks_before, *(block.blanks_before - added for block in blocks[1:])]
    empty = np.array(gaps) // (1 + added)
    note = f", and {empty.sum():,} empty lines are frames with no detection" if empty.any() else ""
    log.info(f"{file}: each header starts a frame{note}.")
    return [int(frame) for frame in (empty + 1).cumsum()]


def _joined(file: Path, dialect: Dialect, blocks: list[Block]) -> Table:
    """One table with the columns of all, and a column of frames."""
    spelled = {heading(title): title for block in blocks for title in block.header}
    header, titles = [*spelled, "frame"], [*spelled.values(), "frame"]
    separator, text, ends, numbers = dialect.separator or ",", io.StringIO(), [0], []
    writer = csv.DictWriter(text, header, delimiter=separator, lineterminator="\n")
    for frame, block in zip(_frames(file, blocks), blocks, strict=True):
        names = list(map(heading, block.header))
        for number, cells in block.rows:
            if len(cells) < len(block.header) or any(cells[len(block.header) :]):
                raise InputError(
                    f"{file}, line {number}: the row has {len(cells)} fields, "
                    f"not {len(block.header)}. Expected {EXPECTED}."
                )
            writer.writerow(dict(zip(names, cells, strict=False)) | {"frame": frame})
            ends.append(text.tell())
            numbers.append(number)
    whole = text.getvalue()
    lines = [whole[start : stop - 1] for start, stop in pairwise(ends)]
    dialect = Dialect(separator, dialect.decimal)
    line_numbers = np.array(numbers, np.int64)
    return Table(file, EXPECTED, dialect, header, len(titles), lines, line_numbers, titles=titles)
