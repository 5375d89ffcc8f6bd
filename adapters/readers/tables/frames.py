"""The frame of each row of a table: from a number, from an image's name, or from a time."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints

from ...common import log
from ..file_names import IMAGE_SUFFIXES, VIDEO_SUFFIXES, split_frame_number, videos_of
from . import headings as h
from .table import Table
from .times import frames_from_times


class Frames(NamedTuple):
    numbers: Ints | Floats
    column: int
    video: int | None
    videos: list[str]
    """Of each row, where the table tells videos apart."""
    are_from_zero: bool = False
    fps: float | None = None
    """Where the times show it."""


def frame_column(table: Table) -> int | None:
    """A number is preferred to an image's name, and that to a time."""
    numbered = table.find(*h.FRAME_NAMES)
    if numbered is not None:
        return numbered
    video = _video_column(table)
    named = (table.find(name) for name in h.IMAGE_NAMES)
    column = next((column for column in named if column not in (None, video)), None)
    if column is None:
        column = _column_of_files(table, IMAGE_SUFFIXES)
    return table.find(*h.TIME_NAMES) if column is None else column


def read_frames(table: Table, known_rate: Callable[[], float | None]) -> Frames:
    column, video = frame_column(table), _video_column(table)
    if column is None:
        raise InputError(
            f"{table.path}: no column is headed frame, image or time. "
            "Name the one that tells the frame, as in --columns frame=HEADING."
        )
    videos = [] if video is None else table.texts(video, "video")
    if table.header[column] in h.TIME_NAMES and not _counts_frames(table, column):
        from_zero, fps = frames_from_times(table, column, videos, known_rate())
        return Frames(from_zero, column, video, videos, True, fps)
    numbers, prefixes = numbers_or_names(table, column)
    return Frames(numbers, column, video, videos or prefixes)


def numbers_or_names(table: Table, column: int) -> tuple[Ints | Floats, list[str]]:
    """The frames in a column, and the videos if it names images."""
    if _holds_names(table, column):
        return _from_names(table, column)
    return table.whole_numbers(column, "frame"), []


def _counts_frames(table: Table, column: int) -> bool:
    """Whether a time with no unit is a whole number that rises by one."""
    name, title = table.header[column], table.title(column)
    if name not in ("t", "time") or _holds_names(table, column):
        return False
    times = np.unique(table.numbers(column, title))
    if len(times) < 2 or (times != np.floor(times)).any() or (times[1:] > times[:-1] + 1).all():
        return False
    log.warning(
        f"{table.path}: {title} rises in steps of 1, and is read as the frame's number. "
        f"If it holds seconds, give --columns seconds={name}."
    )
    return True


def _video_column(table: Table) -> int | None:
    column = table.find(*h.VIDEO_NAMES)
    return _column_of_files(table, VIDEO_SUFFIXES) if column is None else column


def _column_of_files(table: Table, suffixes: tuple[str, ...]) -> int | None:
    """The first column that starts with the name of such a file, whatever its heading."""
    cells = table.dialect.split(table.lines[0])[: len(table.header)] if len(table) else []
    return next((i for i, cell in enumerate(cells) if cell.lower().endswith(suffixes)), None)


def _holds_names(table: Table, column: int) -> bool:
    """Whether the column holds image names. Both ends are checked, so one typo stays an error."""
    if len(table) == 0:
        return False
    for row in {0, len(table) - 1}:
        with suppress(ValueError):
            table.dialect.number(table.cells(row)[column])
            return False
    return True


def _from_names(table: Table, column: int) -> tuple[Floats, list[str]]:
    """The last number of each name, and the video that the rest of the name stands for."""
    names = table.texts(column, "frame")
    parts = {name: part for name in set(names) if (part := split_frame_number(name))}
    advice = "Expected a name that ends in the frame's number, such as 000001.jpg."
    table.require(np.array([name in parts for name in names]), column, "the image", advice)
    videos = videos_of((part[0] for part in parts.values()), (part[1] for part in parts.values()))
    video_of = dict(zip(parts, videos, strict=True))
    return np.array([parts[name][1] for name in names], float), [video_of[name] for name in names]
