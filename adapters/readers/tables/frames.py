"""The frame of each row of a table: from a number, from an image's name, or from a time."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints

from ...common import log
from ..file_names import IMAGE_SUFFIXES, VIDEO_SUFFIXES, frames_in_names
from . import headings as h
from .columns import Columns
from .table import Roles, Table
from .times import frames_from_times


def frame_column(table: Table) -> int | None:
    """A number is preferred to an image's name, and that to a time."""
    video = _video_column(table)
    candidates = (
        table.find(*h.FRAME_NAMES),
        *(column for name in h.IMAGE_NAMES if (column := table.find(name)) != video),
        _column_of_files(table, IMAGE_SUFFIXES),
        table.find(*h.TIME_NAMES),
    )
    return next((column for column in candidates if column is not None), None)


def read_frames(table: Table, roles: Roles, known_rate: Callable[[], float | None]) -> Columns:
    """The rows with their frames and videos. `roles` has the columns of all else that is read."""
    column, video = frame_column(table), _video_column(table)
    if column is None:
        raise InputError(
            f"{table.path}: no column is headed frame, image or time. "
            "Name the one that tells the frame, as in --columns frame=HEADING."
        )
    roles = {"frame": [column], **roles, "video": [video]}
    videos = [] if video is None else table.texts(video, "video")
    if table.header[column] in h.TIME_NAMES and not _counts_frames(table, column):
        frames, fps = frames_from_times(table, column, videos, known_rate())
        return replace(Columns.of(table, frames, roles, videos), from_zero=True, fps=fps)
    numbers, prefixes = numbers_or_names(table, column)
    return Columns.of(table, numbers, roles, videos or prefixes)


def numbers_or_names(table: Table, column: int) -> tuple[Ints | Floats, list[str]]:
    """The frames in a column, and the videos if it names images."""
    if not _holds_names(table, column):
        return table.whole_numbers(column, "frame"), []
    names = table.texts(column, "frame")
    named = frames_in_names(names)
    advice = "Expected a name that ends in the frame's number, such as 000001.jpg."
    table.require(np.array([name in named for name in names]), column, "the image", advice)
    return np.array([named[name][1] for name in names], float), [named[name][0] for name in names]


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
