"""From the objects of a document to the columns of each video."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from iht_plugin.plugins import Floats

from ....common import log
from ...file_names import split_frame_number, videos_of
from ...tables.columns import BoxForm, Columns
from ...tables.limits import check_rows
from .entry import Entry, shown


@dataclass
class VideoRows:
    """The rows of one video, as they are gathered."""

    entries: list[Entry] = field(default_factory=list)
    frames: list[float] = field(default_factory=list)
    boxes: list[list[float]] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)
    classes: list[str] = field(default_factory=list)
    from_zero: bool = False
    image_size: tuple[int, int] | None = None

    def add(
        self, entry: Entry, frame: float, box: list[float], kind: str, score: float = np.nan
    ) -> None:
        self.entries.append(entry)
        self.frames.append(frame)
        self.boxes.append(box)
        self.classes.append(kind)
        self.scores.append(score)

    def columns(self, path: Path, form: BoxForm, fields: Mapping[str, str]) -> Columns:
        check_rows(path, len(self.entries))
        columns = Columns(
            path,
            [entry.place for entry in self.entries].__getitem__,
            np.array(self.frames, float),
            np.array(self.boxes, float).reshape(-1, 4),
            form,
            from_zero=self.from_zero,
            image_size=self.image_size,
        )
        return described(columns, np.array(self.scores, float), self.classes, fields)


def described(
    columns: Columns, scores: Floats, classes: list[str], fields: Mapping[str, str]
) -> Columns:
    """The columns with their scores and classes, if any row has one, and the fields in use."""
    present = {"score": not np.isnan(scores).all(), "class": any(classes)}
    return replace(
        columns,
        scores=scores if present["score"] else None,
        classes=classes if present["class"] else None,
        fields={role: name for role, name in fields.items() if present.get(role, True)},
    )


def frames_in_names(names: Iterable[str]) -> dict[str, tuple[str, int]] | None:
    """The video and frame of each picture's name. None unless all have a number."""
    parts = {}
    for name in dict.fromkeys(names):
        if (part := split_frame_number(name)) is None:
            return None
        parts[name] = part
    frames = [frame for _, frame in parts.values()]
    videos = videos_of((prefix for prefix, _ in parts.values()), frames)
    return dict(zip(parts, zip(videos, frames, strict=True), strict=True))


_KINDS_NAMED = 8  # in one notice


def report_left_out(path: Path, left_out: Counter[str], has_rows: bool) -> None:
    """A notice of what was not read, by kind. It is a warning if nothing else was there."""
    kinds = (+left_out).most_common()
    if rest := sum(count for _, count in kinds[_KINDS_NAMED:]):
        kinds[_KINDS_NAMED:] = [("others", rest)]
    counts = ", ".join(f"{shown(kind)} ({count:,})" for kind, count in kinds)
    if kinds and has_rows:
        log.info(f"{path}: left out: {counts}.")
    elif kinds:
        log.warning(f"{path}: holds no box to track. Left out: {counts}.")


def upright(centres: Floats, sizes: Floats, degrees: Floats) -> Floats:
    """The corners of the upright boxes around boxes that are turned about their centres."""
    with np.errstate(invalid="ignore", over="ignore"):
        turn = np.radians(degrees)[:, None]
        halves = (sizes * np.abs(np.cos(turn)) + sizes[:, ::-1] * np.abs(np.sin(turn))) / 2
        return np.hstack([centres - halves, centres + halves])


def report_turned(path: Path, count: int) -> None:
    if count:
        log.info(f"{path}: {count:,} rotated boxes are read as the upright boxes around them.")
