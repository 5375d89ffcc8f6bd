"""A digit recogniser's table: reads with boxes of their own, to be matched to the detections."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from iht_plugin import Detections, Feature, InputError
from iht_plugin.plugins import Floats, Ints, rows_by_frame

from ...common import iou, log
from ..tables.layout import read_table
from ..tables.mot_table import BOX, HEADINGS
from ..tables.table import Table
from .feature_arrays import MAX_LABELS, feature_from_digits

EXPECTED = "frame,left,top,width,height,number,confidence"
PLACES = ("hundreds", "tens", "units")
MIN_IOU = 0.3  # for a read to belong to a detection; loose, as another detector drew its box

_HEADINGS = HEADINGS | {"number": ("number", "label", "jersey", "team", "text")}


def read_number_reads(path: Path, detections: Detections, shift: int = 0) -> Feature:
    """A label for each detection. `shift` is what was added to the frames of the detections."""
    table = read_table(path, EXPECTED)
    frames = table.whole_numbers(_column(table, "frame"), "frame") + shift
    boxes = np.column_stack([table.numbers(_column(table, field), field) for field in BOX])
    reads = _labels(table)
    read_of = _match(Detections(frames, boxes), np.flatnonzero(reads.confidence), detections)
    offered, matched = np.count_nonzero(reads.confidence), np.count_nonzero(read_of >= 0)
    if matched < offered / 2:
        log.warning(
            f"{path}: only {matched} of {offered} reads overlap a detection. "
            "Check that they have the same frames, and the box of the whole target."
        )
    rows = np.flatnonzero(read_of >= 0)
    return Feature.assemble([(rows, reads.take(read_of[rows]))], len(detections))


def _column(table: Table, field: str) -> int:
    column = table.find(*_HEADINGS[field]) if table.header else EXPECTED.split(",").index(field)
    if column is None:
        raise InputError(f"{table.path}: no column is headed {field}. Expected {EXPECTED}.")
    return column


def _labels(table: Table) -> Feature:
    unheaded = 6 if table.width > 6 else None
    column = table.find("confidence", "conf", "score") if table.header else unheaded
    confidence = None if column is None else _confidence(table, column)
    places = [place for place in PLACES if table.find(f"{place}0", f"{place}1") is not None]
    if places:
        digits = [_digit(table, place) for place in PLACES[PLACES.index(places[0]) :]]
        return feature_from_digits(np.stack(digits, axis=1), confidence)
    labels = [_label(table, cell) for cell in table.texts(_column(table, "number"), "number")]
    if (count := len(set(labels))) > MAX_LABELS:
        raise InputError(f"{table.path}: has {count:,} labels, and the limit is {MAX_LABELS:,}.")
    reads = Feature.from_labels(labels, confidence)
    if column is not None and confidence is not None:
        is_read = Feature.from_labels(labels).confidence > 0
        if lost := np.count_nonzero(is_read & np.isnan(table.numbers(column, "confidence"))):
            log.warning(f"{table.path}: {lost:,} reads have an empty confidence, and do not count.")
    return reads


def _confidence(table: Table, column: int) -> Floats | None:
    """A column that is empty throughout counts as no column."""
    confidence = table.numbers(column, "confidence")
    if len(table) and (np.isnan(confidence) | (confidence == -1)).all():
        log.info(f"{table.path}: no read has a confidence, so all of them count in full.")
        return None
    confidence = _probabilities(table, column, "confidence")
    if len(table) and not confidence.any():
        log.warning(f"{table.path}: every confidence is 0, so no read counts.")
    return confidence


def _label(table: Table, cell: str) -> str:
    """Undo the file's spelling of numbers, but keep 00 apart from 0."""
    with suppress(ValueError):
        return cell if cell.isdigit() else str(table.dialect.number(cell))
    return cell


def _digit(table: Table, place: str) -> Floats:
    probabilities = []
    for digit in range(10):
        column = table.find(f"{place}{digit}")
        if column is None:
            raise InputError(f"{table.path}: no column is headed {place}_{digit}.")
        probabilities.append(_probabilities(table, column, f"{place}_{digit}"))
    return np.column_stack(probabilities)


def _probabilities(table: Table, column: int, field: str) -> Floats:
    """An empty cell and -1 are 0."""
    numbers = table.numbers(column, field)
    numbers[np.isnan(numbers) | (numbers == -1)] = 0
    table.require((numbers >= 0) & (numbers <= 1), column, field, "Scale it to 0..1.")
    return numbers


def _match(reads: Detections, offered: Ints, detections: Detections) -> Ints:
    """The read of each detection, or -1: in each frame, the pairing with the most overlap."""
    import lap

    read_of = np.full(len(detections), -1)
    rows_of = rows_by_frame(detections.frames, np.flatnonzero(detections.usable))
    for frame, candidates in rows_by_frame(reads.frames, offered[reads.usable[offered]]).items():
        if (rows := rows_of.get(frame)) is None:
            continue
        overlap = iou(detections.coordinates[rows], reads.coordinates[candidates], frame)
        _, chosen, _ = lap.lapjv(1 - overlap, extend_cost=True, cost_limit=1 - MIN_IOU)
        read_of[rows[chosen >= 0]] = candidates[chosen[chosen >= 0]]
    return read_of
