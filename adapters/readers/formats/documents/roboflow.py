"""The reader `roboflow`: the predictions of Roboflow's inference, for pictures or for a video."""

import math
from collections import Counter
from dataclasses import replace

from iht_plugin import InputError

from ....common import log
from ...tables.columns import Columns
from .batches import Batch, batches_in, first_detection
from .document import Document
from .entry import Entry, shown
from .listed import FrameFilesReader, listed_videos
from .rows import Coordinates, report_left_out

_BOX = Coordinates(("x", "y", "width", "height"), form="centres")


class RoboflowReader(FrameFilesReader):
    def claims(self, document: Document) -> bool:
        if _offsets(document, "frame"):
            return True
        row, under = first_detection(document.content) or ({}, "")
        is_marked = under == "predictions" or "detection_id" in row
        return is_marked and all(key in row for key in (*_BOX.keys, "confidence"))

    def videos(self, document: Document) -> dict[str, Columns]:
        path, key = document.path, _offsets(document, "frame")
        batches = _video_batches(document, key) if key else batches_in(path, document.content)
        return listed_videos(path, batches, _BOX)


def _offsets(document: Document, unit: str) -> str | None:
    """The key of a video's list of frames or times. Files and manual spell it differently."""
    keys = (f"{unit}_offset", f"{unit}_offsets")
    return next((key for key in keys if isinstance(document.get(key), list)), None)


def _video_batches(document: Document, key: str) -> list[Batch]:
    """Video inference gives lists of equal length: frames, times, and each model's answers."""
    path, offsets = document.path, document.get(key)
    model = _model(document)
    answers = document.get(model) if model else [None] * len(offsets)
    if len(answers) != len(offsets):
        raise InputError(
            f"{path}: {key} has {len(offsets):,} entries, but {shown(model)} has "
            f"{len(answers):,}. Expected one answer for each frame."
        )
    batches, fps = [], _fps(document, key)
    for index, (offset, answer) in enumerate(zip(offsets, answers, strict=True)):
        frame = Entry(f"{path}, {key}[{index}]", {key: offset})
        if math.isnan(frame.number(key)):
            raise frame.fault(key, "a number")
        around = Batch(f"{path}, {shown(model)}[{index}]", numbered=(frame, key), fps=fps)
        batches += [replace(one, numbered=(frame, key)) for one in batches_in(path, answer, around)]
    report_left_out(path, Counter({"frames without an answer": answers.count(None)}), bool(model))
    return batches


def _model(document: Document) -> str:
    """The first that gave boxes."""
    lists = {key: value for key, value in document.content.items() if isinstance(value, list)}
    rows = {key: (first_detection(value) or ({}, ""))[0] for key, value in lists.items()}
    models = [key for key, row in rows.items() if all(name in row for name in _BOX.keys)]
    if len(models) > 1:
        log.warning(
            f"{document.path}: holds the boxes of {len(models)} models, and only those of "
            f"{shown(models[0])} are read. To track another's, remove the lists before it."
        )
    return next(iter(models), "")


def _fps(document: Document, key: str) -> float | None:
    times = document.get(_offsets(document, "time") or "")
    if not isinstance(times, list) or not times or len(times) != len(document.get(key)):
        return None
    last = Entry(f"{document.path}, last frame", {key: document.get(key)[-1], "time": times[-1]})
    frame, time = last.numbers((key, "time"))
    return round(frame / time, 2) if 0 < time < math.inf else None
