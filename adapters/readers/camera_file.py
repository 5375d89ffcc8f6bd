"""The camera's motion as a table: a frame, and the matrix that leads into it."""

from pathlib import Path

import numpy as np

from iht_plugin import CameraMotion, InputError

from ..notices import log
from .tables.layout import FRAME_NAMES, read_table
from .tables.table import Table

CAMERA = "camera.txt"
ENTRIES = ("a11", "a12", "dx", "a21", "a22", "dy")
EXPECTED = ",".join(("frame", *ENTRIES))


def read_camera(path: Path, shift: int, length: int | None, last_frame: int) -> CameraMotion:
    """Rows count from 0 if one is numbered 0, and else as the detections do, which had `shift`."""
    table = read_table(path, EXPECTED)
    first, *columns = _columns(table)
    frames = table.counts(first, "frame")
    frames += 1 if (frames == 0).any() else shift
    if length is not None:
        advice = f"seqinfo.ini gives a seqLength of only {length}."
        table.require(frames <= length, first, "frame", advice)
    entries = []
    for column, field in zip(columns, ENTRIES, strict=True):
        entries.append(table.numbers(column, field))
        table.require(np.isfinite(entries[-1]), column, field, "Expected a finite number.")
    try:
        motion = CameraMotion.of(frames, np.column_stack(entries))
    except InputError as error:
        raise InputError(f"{path}: with frames counted from 1, {error}") from None
    if frames.max() < last_frame:
        log.warning(
            f"{path} ends at frame {frames.max()}, but the detections reach frame {last_frame}. "
            "The camera counts as still from there on."
        )
    return motion


def _columns(table: Table) -> list[int]:
    """Of the frame and each entry: by heading, or else by position."""
    if len(table) == 0:
        raise InputError(f"{table.path}: holds no rows. Expected {EXPECTED}.")
    headed = [table.find(*FRAME_NAMES), *map(table.find, ENTRIES)]
    if None not in headed:
        return [column for column in headed if column is not None]
    extra = table.width - 1 - len(ENTRIES)
    if extra == 0 or (extra == 1 and _has_row_numbers(table)):
        return list(range(extra, table.width))
    raise table.fault(0, f"the row has {table.width} fields, not 7. Expected {EXPECTED}.")


def _has_row_numbers(table: Table) -> bool:
    """Whether pandas or R has put its row numbers before the frames."""
    first, second = (np.diff(table.numbers(column, "frame")) for column in (0, 1))
    return bool((first == 1).all() and (np.abs(second) >= 1).all())
