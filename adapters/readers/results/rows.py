"""The rows of a result file: MOTChallenge's, KITTI's, or the table of the writer `table`."""

from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.data.arrays import Floats, Ints
from iht_plugin.data.detections import LARGEST_COORDINATE
from iht_plugin.data.tracks import Rows, no_rows

from ...notices import log
from ...scoring import kitti_rows
from ..tables.layout import read_table
from ..tables.mot_table import MotTable
from ..tables.table import Table
from .extras import own_table

LARGEST_ID = 1_000_000
"""Larger ids are renumbered, so that an array can be indexed by id."""
KITTI_BOX, KITTI_SCORE = range(6, 10), 17


def read_result_rows(file: Path, are_points: bool) -> tuple[Rows, dict[int, int]]:
    """With the file's frames and no sources. Also gives the new id of each id in the file."""
    is_kitti = kitti_rows.is_kitti(file)
    table = read_table(file, kitti_rows.EXPECTED) if is_kitti else own_table(file)
    mot = MotTable.read(file) if table is None else MotTable(table, _own_columns(table))
    table = mot.table
    if not len(table):
        return no_rows(are_points), {}
    frames = mot.frames() + is_kitti
    places, scores = _kitti(table, are_points) if is_kitti else _mot(mot, are_points)
    ids, new_ids = _ids(table, mot.column("id"))
    is_sound = (np.abs(places) <= LARGEST_COORDINATE).all(axis=1)
    if len(broken := np.flatnonzero(~is_sound & (ids > 0))):
        raise table.fault(broken[0], "the place is missing or infinite. Mend or delete the row.")
    order = np.lexsort((ids, frames))
    order = order[ids[order] > 0]
    if not len(order):
        raise InputError(f"{file}: every id is negative, as in detections. Expected tracks.")
    is_first = np.ones(len(table), bool)
    is_first[order[1:]] = (np.diff(frames[order]) != 0) | (np.diff(ids[order]) != 0)
    advice = "It occurs twice in this frame. Give each track an id of its own."
    table.require(is_first, mot.column("id"), "id", advice)
    scores = np.where(scores >= 0, np.minimum(scores, 1), scores == -1)
    return Rows(frames, ids, places, scores, np.full(len(ids), -1)).take(order), new_ids


def _own_columns(table: Table) -> dict[str, int]:
    """A KITTI file has no header, and starts with the frame and the id."""
    names = [{"x": "left", "y": "top"}.get(name, name) for name in table.header]
    return {name: column for column, name in enumerate(names or ["frame", "id"])}


def _kitti(table: Table, are_points: bool) -> tuple[Floats, Floats]:
    if are_points:
        raise InputError(f"{table.path}: holds KITTI's boxes. Leave out --points.")
    boxes = np.column_stack([table.numbers(at, kitti_rows.FIELDS[at]) for at in KITTI_BOX])
    with np.errstate(invalid="ignore"):
        boxes[:, 2:] -= boxes[:, :2]
    has_scores = table.width > KITTI_SCORE
    return boxes, table.numbers(KITTI_SCORE, "score") if has_scores else np.ones(len(table))


def _mot(mot: MotTable, are_points: bool) -> tuple[Floats, Floats]:
    """We write a point as a box of no size. Others put it in columns 8 and 9."""
    scores = mot.numbers("score") if mot.has("score") else np.ones(len(mot.table))
    has_boxes = "width" in mot.columns and bool((mot.boxes()[:, 2:] > 0).any())
    if not are_points:
        if not has_boxes:
            raise InputError(f"{mot.table.path}: holds points, not boxes. Give --points.")
        return mot.boxes(), scores
    points = np.column_stack([mot.numbers("left"), mot.numbers("top")])
    return mot.points() if has_boxes or (points == -1).all() else points, scores


def _ids(table: Table, column: int) -> tuple[Ints, dict[int, int]]:
    """From 1, and -1 for no track. The file's own ids are kept where they can be."""
    numbers = table.numbers(column, "id")
    is_whole = np.isfinite(numbers) & (numbers == np.floor(numbers))
    table.require(is_whole, column, "id", "Expected a whole number.")
    if np.abs(numbers).max() < 2**53:
        given = numbers.astype(np.int64).tolist()
    else:
        given = list(map(_exactly, table.texts(column, "id"), numbers.tolist()))
    theirs = sorted({identity for identity in given if identity >= 0})
    if theirs and theirs[-1] > LARGEST_ID:
        log.info(f"{table.path}: ids exceed {LARGEST_ID:,}, so they are renumbered from 1.")
        new_ids = {identity: rank for rank, identity in enumerate(theirs, start=1)}
    else:
        if from_zero := theirs[:1] == [0]:
            log.info(f"{table.path}: ids count from 0, so 1 is added.")
        new_ids = {identity: identity + from_zero for identity in theirs}
    return np.array([new_ids.get(identity, -1) for identity in given], np.int64), new_ids


def _exactly(text: str, rounded: float) -> int:
    """As floats, two long ids can be the same."""
    try:
        return int(Decimal(text))
    except InvalidOperation:
        return int(rounded)
