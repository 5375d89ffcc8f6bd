"""A tracker's result, ours or another's, read back as the tracks of a sequence."""

import csv
import io
from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from iht_plugin import Detections, InputError, Label, Rows, Tracks
from iht_plugin.plugins import (
    LARGEST_COORDINATE,
    LAST_FRAME,
    Floats,
    Ints,
    Sequence,
    no_rows,
    rows_by_frame,
)

from ..common import areas, intersections, log
from .formats.kitti import EXPECTED_2D, FIELDS, is_kitti
from .tables.dialect import Dialect
from .tables.layout import read_table
from .tables.mot_table import MotTable
from .tables.table import Table
from .tables.text import decode, first_bytes, read_bytes

PLACES = ("data/{}.txt", "{}.txt", "{}.csv", "tables/{}.csv")


def read_result(path: Path, sequence: Sequence, only_one: bool) -> Tracks:
    """A lone file serves only if the sequence is the `only_one` of the input."""
    file, detections = find_result(path, sequence.name, only_one), sequence.detections
    rows, new_ids = read_result_rows(file, detections.are_points)
    if (rows.frames == 0).any() or is_a_frame_early(rows, detections):
        if rows.frames.max() == LAST_FRAME:
            raise InputError(f"{file}: has over {LAST_FRAME:,} frames. Split the sequence.")
        log.info(f"{file}: frames count from 0, so 1 is added.")
        rows = replace(rows, frames=rows.frames + 1)
    sources, labels = None, {}
    if file.absolute().parent.name in ("data", "tables"):
        out = file.absolute().parent.parent
        sources = read_sources(out / "tables" / f"{file.stem}.csv", rows, detections)
        labels = read_labels(out / "labels" / f"{file.stem}.csv", new_ids)
    rows = replace(rows, sources=pair_rows(rows, detections) if sources is None else sources)
    ids, paired = np.full(len(detections), -1), rows.sources >= 0
    ids[rows.sources[paired]] = rows.ids[paired]
    if paired.sum() < len(rows) / 4:
        log.warning(
            f"{file}: only {paired.sum():,} of {len(rows):,} rows lie on a detection. "
            f"Check that it is a result of {sequence.name}."
        )
    return Tracks(ids, rows, labels)


def find_result(path: Path, name: str, only_one: bool) -> Path:
    if not path.exists():
        raise InputError(f"{path}: no such result. Expected a tracker's folder or file.")
    if not path.is_dir():
        if not only_one:
            raise InputError(f"{path}: is one file, for several sequences. Give its folder.")
        return path
    for place in PLACES:
        if (file := path / place.format(name)).is_file():
            return file
    raise InputError(
        f"{path}: holds no result of {name}. Expected data/{name}.txt or {name}.txt in it, "
        "or give the file itself."
    )


# The rows of a result file: MOTChallenge's, KITTI's, or the table of the writer `table`.

LARGEST_ID = 1_000_000
"""Larger ids are renumbered, so that an array can be indexed by id."""
KITTI_BOX, KITTI_SCORE = range(6, 10), 17


def read_result_rows(file: Path, are_points: bool) -> tuple[Rows, dict[int, int]]:
    """With the file's frames and no sources. Also gives the new id of each id in the file."""
    from_kitti = is_kitti(file)
    table = read_table(file, EXPECTED_2D) if from_kitti else own_table(file)
    mot = MotTable.read(file) if table is None else MotTable(table, _own_columns(table))
    table = mot.table
    if not len(table):
        return no_rows(are_points), {}
    frames = mot.frames() + 1 if from_kitti else mot.frames()  # KITTI counts from 0
    places, scores = _kitti(table, are_points) if from_kitti else _mot(mot, are_points)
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
    boxes = np.column_stack([table.numbers(at, FIELDS[at]) for at in KITTI_BOX])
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


# What `iht track` writes beside a result: the voted labels, and the table of rows.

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
            expected = "id,feature,label,confidence"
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


# Which detection lies under each row of a result.

MIN_OVERLAP = 0.5
SAMPLED_FRAMES = 200


def pair_rows(rows: Rows, detections: Detections) -> Ints:
    """The detection of each row, or -1: in each frame, the closest pairing of one to one."""
    import lap

    sources = np.full(len(rows), -1)
    own = rows_by_frame(rows.frames, np.arange(len(rows)))
    for here, candidates, misfit in _misfits(rows, own, detections, 0):
        _, chosen, _ = lap.lapjv(misfit, extend_cost=True, cost_limit=1 + 1e-9)
        sources[here[chosen >= 0]] = candidates[chosen[chosen >= 0]]
    return sources


def is_a_frame_early(rows: Rows, detections: Detections) -> bool:
    """A result that counts from 0 may have no row in frame 0, and shows it only by its fit."""
    own = _sample(rows_by_frame(rows.frames, np.arange(len(rows))))
    count = sum(map(len, own.values()))

    def misfit(shift: int) -> float:
        frames = _misfits(rows, own, detections, shift)
        return count - float(sum((1 - each.min(axis=1).clip(0, 1)).sum() for *_, each in frames))

    return misfit(1) < misfit(0) / 2


def _misfits(
    rows: Rows, own: dict[int, Ints], detections: Detections, shift: int
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For each frame: rows, detections, and how far apart they are. Beyond 1 is no pair."""
    found = rows_by_frame(detections.frames, np.flatnonzero(detections.usable))
    reach = _reach(detections, found) if detections.are_points else 0.0
    for frame, here in own.items():
        if (candidates := found.get(frame + shift)) is None:
            continue
        places, others = rows.coordinates[here], detections.coordinates[candidates]
        if detections.are_points:
            yield here, candidates, np.minimum(_distances(places, others) / reach, 2)
        else:
            shared = intersections(places, others, frame)
            overlap = shared / np.maximum(areas(places)[:, None] + areas(others) - shared, 1e-12)
            yield here, candidates, (1 - overlap) / (1 - MIN_OVERLAP)


def _reach(detections: Detections, found: dict[int, Ints]) -> float:
    """Half the usual distance between neighbours, since points may have any unit."""
    crowds = [detections.coordinates[rows] for rows in _sample(found).values() if len(rows) > 1]
    nearest = [np.partition(_distances(points, points), 1)[:, 1] for points in crowds]
    return (float(np.median(np.concatenate(nearest))) / 2 if nearest else 0.0) or 1.0


def _distances(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))


def _sample(frames: dict[int, Ints]) -> dict[int, Ints]:
    return dict(list(frames.items())[:: len(frames) // SAMPLED_FRAMES + 1])
