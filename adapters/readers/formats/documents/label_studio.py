"""The reader `label-studio`: Label Studio's JSON and JSON-MIN for video."""

import math
import re
from collections import Counter
from typing import Any

from iht_plugin import InputError

from ....common import log
from ...file_names import VIDEO_SUFFIXES, video_name
from ...footage import Video
from ...tables.columns import Columns
from ...tables.limits import check_rows
from .document import Document, DocumentReader
from .entry import Entry, entries, objects_in, plain_text
from .key_frames import KeyFrames, Region
from .rows import report_left_out

_ATTEMPT_KEYS = ("predictions", "completions", "annotations")  # The last is preferred.
_UPLOAD_PREFIX = re.compile(r"^[0-9a-f]{8}-")
_TASKS_TRIED = 1000  # to tell the format: the first tasks may have no annotation yet
_RATE_TOLERANCE = 0.02  # 29.97 and 30 are the same rate; 24 and 25 are not.


class LabelStudioReader(DocumentReader):
    def claims(self, document: Document) -> bool:
        return any(
            _is_full(task) or ("annotation_id" in task and "annotator" in task) or _short_keys(task)
            for task in objects_in(_task_list(document))[:_TASKS_TRIED]
        )

    def videos(self, document: Document) -> dict[str, Columns]:
        path, source, left_out = document.path, document.source, Counter[str]()
        regions = _regions_by_video(entries(f"{path}, tasks", _task_list(document)), left_out)
        if not regions and document.content != []:
            raise InputError(
                f"{path}: no task has a video rectangle. Expected Label Studio's JSON of a project "
                "with <VideoRectangle>. Export a project of images as COCO."
            )
        report_left_out(path, left_out, has_rows=True)
        keys = {name: KeyFrames(found) for name, found in regions.items()}
        check_rows(path, sum(sum(found.spans) for found in keys.values()))
        size = source.picture_size(path) if keys else (1, 1)
        videos = {name: found.columns(path, size) for name, found in keys.items()}
        if len(videos) == 1 and source.pictures and source.pictures.is_file():
            _compare_rates(next(iter(videos.values())), Video(source.pictures))
        return videos


def _task_list(document: Document) -> Any:
    return [document.content] if isinstance(document.content, dict) else document.content


def _is_full(task: dict[str, Any]) -> bool:
    """Whether it is a task of the full export, or one annotation as cloud storage keeps it."""
    attempts = [task, *(found for key in _ATTEMPT_KEYS for found in objects_in(task.get(key))[:1])]
    return any(
        "value" in result for attempt in attempts for result in objects_in(attempt.get("result"))
    ) or (isinstance(task.get("data"), dict) and task.get("annotations") == [])


def _short_keys(task: dict[str, Any]) -> list[str]:
    """JSON-MIN lists regions under the name of the tag that drew them."""
    return [
        key
        for key, values in task.items()
        if any(
            isinstance(value.get("sequence"), list)
            for value in objects_in(values[:1] if isinstance(values, list) else None)
        )
    ]


def _regions_by_video(tasks: list[Entry], left_out: Counter[str]) -> dict[str, list[Region]]:
    """Several people's annotations of one video show the same objects, so only the last counts."""
    attempts_of: dict[tuple[str, str], list[list[Region]]] = {}
    for index, task in enumerate(tasks):
        attempts = attempts_of.setdefault((_video(task), task.text("id") or str(index)), [])
        attempts += filter(None, _attempts(task, left_out))
    videos: dict[str, list[Region]] = {}
    for (name, task_id), attempts in attempts_of.items():
        if not attempts:
            left_out["tasks without a video rectangle"] += 1
            continue
        left_out["other annotations or predictions of the same task"] += len(attempts) - 1
        if not name or name in videos:
            name = video_name(f"{name or 'task'}-{task_id}")
        videos[name] = attempts[-1]
    return videos


def _video(task: Entry) -> str:
    """The name of the task's video file."""
    data = task.fields.get("data")
    for value in (data if isinstance(data, dict) else task.fields).values():
        if isinstance(value, str):
            for part in value.split("?"):  # A link may end in a signature.
                if part.lower().endswith(VIDEO_SUFFIXES):
                    return video_name(_UPLOAD_PREFIX.sub("", plain_text(part).split("/")[-1]))
    return ""


def _attempts(task: Entry, left_out: Counter[str]) -> list[list[Region]]:
    """The regions of each prediction and annotation."""
    if keys := _short_keys(task.fields):
        return [_regions([(value, value) for key in keys for value in task.children(key)])]
    if not _is_full(task.fields):
        return []
    attempts = [task] if "result" in task.fields else []
    for key in _ATTEMPT_KEYS:
        # Some exports list only the ids of the predictions.
        attempts += task.children(key) if objects_in(task.fields.get(key)) else []
    found = []
    for attempt in attempts:
        if attempt.flag("was_cancelled"):
            left_out["cancelled annotations"] += 1
            continue
        results = [(result, result.child("value")) for result in attempt.children("result")]
        boxes = [(result, value) for result, value in results if "sequence" in value.fields]
        left_out["results that are no video rectangle"] += len(results) - len(boxes)
        found.append(_regions(boxes))
    return found


def _regions(results: list[tuple[Entry, Entry]]) -> list[Region]:
    """Each tag that describes a region repeats its key frames, so repeats are merged."""
    regions: dict[tuple[str, str], Region] = {}
    for result, value in results:
        labels = value.fields.get("labels")
        label = plain_text(labels[0]) if labels and isinstance(labels, list) else ""
        identity = result.text("id"), repr(value.fields.get("sequence"))
        if identity not in regions or (label and not regions[identity].label):
            regions[identity] = Region(value, label, result.number("score"))
    return list(regions.values())


def _compare_rates(columns: Columns, video: Video) -> None:
    """Label Studio counts frames at the rate that the project states, whatever the video's own."""
    actual = video.fps()
    if actual and columns.fps and not math.isclose(actual, columns.fps, rel_tol=_RATE_TOLERANCE):
        log.warning(
            f"{columns.path}: counts {columns.fps:g} frames a second, but {video.path} has "
            f"{actual:g}, so the boxes will not fit its pictures. "
            f"Convert the video to {columns.fps:g}, or leave out --frames."
        )
