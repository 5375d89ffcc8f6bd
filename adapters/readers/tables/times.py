"""Frames from a column of times: seconds or smaller units, a clock, or dates."""

import re
from datetime import UTC, datetime

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, Ints, rows_by_frame

from ...common import log
from . import headings as h
from .table import Table

_CLOCK = re.compile(r"(?:(\d{1,4}):)?(\d{1,4}):(\d\d?(?:[.,]\d+)?)")
_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
_LONGEST_STEP = 4.0  # seconds from frame to frame. A longer step must be in a smaller unit.
_A_DATE = 1e6  # seconds, or 12 days. A later start is a date, not a time within the video.


def frames_from_times(
    table: Table, column: int, videos: list[str], fps: float | None
) -> tuple[Floats, float | None]:
    """Frames from 0, and the rate that the times show if `fps` is unknown."""
    name, title = table.header[column], table.title(column)
    times, is_in_seconds = _read_times(table, column)
    table.require(np.isfinite(times) & (times >= 0), column, title, "Expected a time from 0.")
    if len(times) == 0:
        return times, None
    codes = np.unique(videos, return_inverse=True)[1] if videos else np.zeros(len(times), np.int64)
    parts = list(rows_by_frame(codes, np.arange(len(times))).values())
    step = _usual_step(times, parts)
    unit = 1.0 if is_in_seconds else h.TIME_UNITS.get(name) or _unit_of(step)
    seconds, frames = times * unit, np.empty(len(times))
    rate = fps or _rate_of(seconds, parts, step * unit)
    for rows in parts:
        frames[rows] = _count_frames(table, seconds[rows], rate, is_stated=fps is not None)
    found = f"{rate:g} frames a second" + ("" if fps else ", which their steps show")
    log.info(f"{table.path}: {title} is read as {_UNITS[unit]}, at {found}.")
    return frames, None if fps or not step else rate


def _read_times(table: Table, column: int) -> tuple[Floats, bool]:
    """Also whether they were written as a clock or a date, which leaves no doubt of the unit."""
    if len(table) == 0 or ":" not in table.cells(0)[column]:
        return table.numbers(column, table.title(column)), False
    texts = table.texts(column, "time")
    seconds = {text: _seconds(text) for text in set(texts)}
    return np.array([seconds[text] for text in texts]), True


def _seconds(text: str) -> float:
    if clock := _CLOCK.fullmatch(text):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    try:
        moment = datetime.fromisoformat(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    except (ValueError, OverflowError):
        return np.nan


def _steps(times: Floats, parts: list[Ints]) -> Floats:
    return np.concatenate([np.diff(np.unique(times[rows])) for rows in parts])


def _usual_step(times: Floats, parts: list[Ints]) -> float:
    """From one frame to the next, or 0 if there is one frame. Empty frames make longer steps."""
    steps = _steps(times, parts)
    if len(steps) == 0:
        return 0.0
    return float(steps[steps <= 1.5 * np.quantile(steps, 0.25)].mean())


def _unit_of(step: float) -> float:
    return next((unit for unit in _UNITS if step * unit <= _LONGEST_STEP), min(_UNITS))


def _rate_of(seconds: Floats, parts: list[Ints], step: float) -> float:
    """Over the whole clip, so that the rounding of each time evens out."""
    if step == 0:
        return 1.0
    steps = _steps(seconds, parts)
    with np.errstate(over="ignore", invalid="ignore"):
        return float(f"{np.maximum(np.rint(steps / step), 1).sum() / steps.sum():.5g}")


def _count_frames(table: Table, seconds: Floats, rate: float, *, is_stated: bool) -> Floats:
    moments, moment_of_row = np.unique(seconds, return_inverse=True)
    if moments[0] > _A_DATE:
        moments = moments - moments[0]
    with np.errstate(over="ignore", invalid="ignore"):
        frames = np.rint(moments * rate)
        if not is_stated:
            # A camera's clock jitters, and yet each time is a frame of its own.
            frames[1:] = frames[0] + np.maximum(np.rint(np.diff(moments) * rate), 1).cumsum()
        shared = np.flatnonzero(np.diff(frames) == 0)
    if len(shared):
        first, second = moments[shared[0] : shared[0] + 2]
        raise InputError(
            f"{table.path}: the times {first:g} s and {second:g} s fall in one frame at {rate:g} "
            "frames a second. Give the true rate with --fps, or add a column of frames."
        )
    return np.asarray(frames[moment_of_row])
