"""The reader `csv`: a table of boxes or points whose header names its columns."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints, ReadOptions, Sequence

from ...common import log
from ..assemble import assemble_videos
from ..sequence_folder import (
    SequenceFolder,
    detection_file,
    sequence_name,
    split_frame_number,
    videos_of,
)
from ..tables import headings as h
from ..tables.columns import BoxForm, Columns, known_points
from ..tables.layout import peek_table, read_table
from ..tables.mot_table import index_columns
from ..tables.table import Table
from .mot import with_truth

EXPECTED = "frame, and left,top,width,height or x1,y1,x2,y2 or cx,cy,w,h or x,y"

# Corners come first: beside them, width and height are often those of the image.
_FORMS: tuple[tuple[BoxForm, tuple[tuple[str, ...], ...]], ...] = (
    ("corners", (h.LEFT, h.TOP, h.RIGHT, h.BOTTOM)),
    ("corners", (("x0",), ("y0",), ("x1",), ("y1",))),
    ("sizes", (h.LEFT, h.TOP, h.WIDTH, h.HEIGHT)),
    ("centres", (h.CENTRE_X, h.CENTRE_Y, h.WIDTH, h.HEIGHT)),
    ("sizes", (h.X, h.Y, h.WIDTH, h.HEIGHT)),
    ("corners", (h.X, h.Y, h.RIGHT, h.BOTTOM)),
)
_EXTENTS = h.WIDTH + h.HEIGHT + h.RIGHT + h.BOTTOM


class CsvReader:
    def recognises(self, path: Path) -> bool:
        """Any header that names coordinates, unless it says no more than MOT's order does."""
        table = peek_table(detection_file(path))
        if table is None:
            return False
        form, box = _box_columns(table)
        if not box:
            is_wide_as_mot = table.width >= 6 and table.find("id") == index_columns(table) + 1
            has_point = bool(_point_columns(table, box))
            return has_point and not (is_wide_as_mot and table.find("x") not in (None, 2))
        first = index_columns(table)
        in_mot_order = form == "sizes" and box == list(range(first + 2, first + 6))
        frame, score = table.find(*h.FRAME_NAMES, *h.IMAGE_NAMES), table.find(*h.SCORE_NAMES)
        says_more = table.find(*h.CLASS_NAMES, *h.VIDEO_NAMES, *h.IMAGE_NAMES) is not None
        is_mot = in_mot_order and frame in (None, first) and score in (None, first + 6)
        return says_more or not is_mot

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), EXPECTED)
        columns, videos = _columns(table, options)
        parts = columns.split(videos) if videos else {"": columns}
        folder = SequenceFolder.of(path, options)
        sequences = assemble_videos(sequence_name(path), parts, folder, options)
        return [with_truth(sequences[0], path)] if len(sequences) == 1 else sequences


def _columns(table: Table, options: ReadOptions) -> tuple[Columns, list[str]]:
    """The parsed columns, and the video of each row if the table names it."""
    if not table.header and not len(table):
        return Columns(table.path, table.places(), np.empty(0), np.empty((0, 4))), []
    form, box = _box_columns(table)
    point = _point_columns(table, box) if options.points or not box else []
    if not box and (not point or (table.find(*_EXTENTS) is not None and not options.points)):
        raise InputError(f"{table.path}: the header names no whole box. Expected {EXPECTED}.")
    if not box and not options.points:
        log.info(f"{table.path}: no column is headed width or x2, so the rows are read as points.")
    frames, videos = _frames(table)
    if (video := table.find(*h.VIDEO_NAMES)) is not None:
        videos = table.texts(video, "video")
    score, kind = table.find(*h.SCORE_NAMES), table.find(*h.CLASS_NAMES)
    points = _numbers(table, point) if point else None
    if points is not None and box:
        points = known_points(points, -1, table.path, "x and y")
    columns = Columns(
        table.path,
        table.places(),
        frames,
        _numbers(table, box) if box else None,
        form,
        points,
        scores=None if score is None else table.numbers(score, "score"),
        classes=None if kind is None else table.texts(kind, "class"),
    )
    return columns, videos


def _numbers(table: Table, columns: list[int]) -> Floats:
    return np.column_stack([table.numbers(column, table.header[column]) for column in columns])


def _box_columns(table: Table) -> tuple[BoxForm, list[int]]:
    for form, fields in _FORMS:
        found = [column for names in fields if (column := table.find(*names)) is not None]
        if len(found) == 4:
            return form, found
    return "sizes", []


def _point_columns(table: Table, box: list[int]) -> list[int]:
    free = {name: column for column, name in enumerate(table.header) if column not in box}
    pairs = list(zip(h.POINT_X, h.POINT_Y, strict=True))
    if not box:
        pairs += zip(h.CENTRE_X, h.CENTRE_Y, strict=True)
    return next(([free[x], free[y]] for x, y in pairs if x in free and y in free), [])


def _frames(table: Table) -> tuple[Ints | Floats, list[str]]:
    """From a column of numbers, or else of image names, which may also tell videos apart."""
    column = table.find(*h.FRAME_NAMES, *h.IMAGE_NAMES)
    if column is None:
        raise InputError(f"{table.path}: no column is headed frame. Expected {EXPECTED}.")
    if not _holds_names(table, column):
        return table.whole_numbers(column, "frame"), []
    names = table.texts(column, "frame")
    parts = {name: part for name in set(names) if (part := split_frame_number(name))}
    advice = "Expected a name that ends in the frame's number, such as 000001.jpg."
    table.require(np.array([name in parts for name in names]), column, "the image", advice)
    videos = videos_of((part[0] for part in parts.values()), (part[1] for part in parts.values()))
    video_of = dict(zip(parts, videos, strict=True))
    return np.array([parts[name][1] for name in names], float), [video_of[name] for name in names]


def _holds_names(table: Table, column: int) -> bool:
    """Whether the column holds image names. Both ends are checked, so one typo stays an error."""
    if len(table) == 0:
        return False
    for row in {0, len(table) - 1}:
        with suppress(ValueError):
            table.dialect.number(table.cells(row)[column])
            return False
    return True
