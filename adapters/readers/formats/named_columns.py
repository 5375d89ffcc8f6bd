"""The reader `csv`: a table of boxes or points whose header names its columns."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, ReadOptions, Sequence

from ...common import log
from ..assemble import assemble
from ..sequence_folder import Source, detection_file
from ..tables import headings as h
from ..tables.box_columns import BoxColumns, find_box, find_point, read_boxes
from ..tables.columns import Columns, known_points
from ..tables.frames import frame_column, read_frames
from ..tables.layout import peek_table, read_table
from ..tables.mot_table import index_columns
from ..tables.renaming import old_headings, renamed
from ..tables.table import Table
from ..truth import with_truth

EXPECTED = "frame, and left,top,width,height or x1,y1,x2,y2 or cx,cy,w,h or x,y"
_ROBOFLOW = ("x", "y", "width", "height", "confidence")
"""Roboflow's names. Its x and y are the centre, where other tools mean the top left corner."""


class CsvReader:
    def recognises(self, path: Path) -> bool:
        """Any header that names coordinates, unless it says no more than MOT's order does."""
        table = peek_table(detection_file(path))
        if table is None:
            return False
        form, box, _ = find_box(table)
        if not box:
            is_wide_as_mot = table.width >= 6 and table.find("id") == index_columns(table) + 1
            has_point = bool(find_point(table, box))
            return has_point and not (is_wide_as_mot and table.find("x") not in (None, 2))
        first = index_columns(table)
        in_mot_order = form == "sizes" and box == list(range(first + 2, first + 6))
        frame, score = frame_column(table), table.find(*h.SCORE_NAMES)
        more = (*h.CLASS_NAMES, *h.VIDEO_NAMES, *h.IMAGE_NAMES, *h.TIME_NAMES, "detectionid")
        is_mot = in_mot_order and frame in (None, first) and score in (None, first + 6)
        return table.find(*more) is not None or not is_mot

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), EXPECTED, old_headings(options.columns))
        return table_sequences(path, table, options)


def table_sequences(path: Path, table: Table, options: ReadOptions) -> list[Sequence]:
    """A sequence for each video in a table with named columns."""
    table = renamed(table, options.columns)
    source = Source.of(path, replace(options, columns=()))
    if not table.header and not len(table):
        columns = Columns(table.path, str, np.empty(0), np.empty((0, 4)))  # no row to name
    else:
        columns = _columns(table, options, source.stated_rate)
    sequences = assemble(source, columns)
    return [with_truth(sequences[0], path)] if len(sequences) == 1 else sequences


def _columns(table: Table, options: ReadOptions, known_rate: Callable[[], float | None]) -> Columns:
    box = find_box(table)
    point = find_point(table, box.columns) if options.points or not box.columns else []
    is_half_a_box = table.find(*h.EXTENTS) is not None and not options.points
    if not box.columns and (not point or is_half_a_box):
        raise InputError(
            f"{table.path}: the header names no whole box. Expected {EXPECTED}. "
            "--columns gives other headings."
        )
    if not box.columns and not options.points:
        log.info(f"{table.path}: no column is headed width or x2, so the rows are read as points.")
    score, kind = table.find(*h.SCORE_NAMES), _filled_column(table, h.CLASS_NAMES)
    roles = {"box": box.columns, "point": point}
    columns = read_frames(table, roles | {"score": [score], "class": [kind]}, known_rate)
    boxes = read_boxes(table, box) if box.columns else None
    if options.columns:
        box = box._replace(is_stated=box.is_stated or table.find(*h.LEFT) is not None)
    if boxes is not None and not (options.centres or options.corners):
        box = _allow_for_roboflow(table, box, boxes)
    return replace(
        columns,
        boxes=boxes,
        form=box.form,
        is_form_stated=box.is_stated,
        points=_points(table, point, beside_boxes=boxes is not None) if point else None,
        scores=None if score is None else table.numbers(score, "score"),
        classes=None if kind is None else table.texts(kind, "class"),
    )


def _filled_column(table: Table, names: tuple[str, ...]) -> int | None:
    """The first of these that is not empty throughout."""
    columns = [column for name in names if (column := table.find(name)) is not None]
    filled = (column for column in columns[:-1] if any(table.texts(column, "class")))
    return next(filled, columns[-1] if columns else None)


def _points(table: Table, point: list[int], *, beside_boxes: bool) -> Floats:
    points = table.matrix(point)
    warn_of_height(table)
    return known_points(points, -1, table.path, "x and y") if beside_boxes else points


def warn_of_height(table: Table) -> None:
    """Points are tracked in a plane."""
    if (column := table.find(*h.Z)) is not None and len(set(table.texts(column, "z"))) > 1:
        log.warning(
            f"{table.path}: {table.title(column)} is not used: points are tracked by x and y alone."
        )


def _allow_for_roboflow(table: Table, box: BoxColumns, boxes: Floats) -> BoxColumns:
    columns = [table.find(name) for name in _ROBOFLOW]
    if columns[:4] != box.columns:
        return box
    if table.find("detectionid") is not None and table.find("classid", "class") is not None:
        log.info(f"{table.path}: these are Roboflow's columns, so x and y are read as the centre.")
        return box._replace(form="centres", is_stated=True)
    # A detector's boxes do not start left of the picture or above it.
    could_be_centres = len(boxes) and not (2 * boxes[:, :2] < boxes[:, 2:] - 2).any()
    if None not in columns and could_be_centres:
        log.warning(
            f"{table.path}: x and y are read as the top left corner, but may be the centre, as in "
            "Roboflow's predictions. Give --centres, or else --columns left=x,top=y."
        )
        return box._replace(is_stated=True)  # one warning is enough
    return box
