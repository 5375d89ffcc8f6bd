"""The reader `scalabel`: Scalabel's lists of frames, which BDD100K uses."""

from collections import Counter, defaultdict
from typing import Any

from iht_plugin import InputError

from ...file_names import frames_in_names
from ...tables.columns import Columns
from .document import Document, DocumentReader
from .entry import Entry, entries, objects_in
from .rows import Coordinates, VideoRows, in_order, report_left_out

_INDEX_KEYS = ("frameIndex", "frame_index", "index")  # The last two are in older BDD100K files.
_VIDEO_KEYS = ("videoName", "video_name")
_SHAPES = ("box2d", "poly2d", "rle", "box3d", "graph")
_REGION_MARKS = ("crowd", "ignored")
_BOX = Coordinates(("x1", "y1", "x2", "y2"), "box2d", "corners")


class ScalabelReader(DocumentReader):
    def claims(self, document: Document) -> bool:
        frames = objects_in(_frame_list(document))
        for frame in frames:
            for label in objects_in(frame.get("labels")):
                return any(shape in label for shape in _SHAPES)
        return bool(frames) and all("labels" in frame and "name" in frame for frame in frames)

    def videos(self, document: Document) -> dict[str, Columns]:
        path, listed = document.path, _frame_list(document)
        if not isinstance(listed, list) or (listed and not self.claims(document)):
            raise InputError(f"{path}: has no frames with labels. Expected Scalabel JSON.")
        frames = entries(f"{path}, frames", listed)
        size = document.top.child("config").child("imageSize").size()
        index_key = next(filter(None, (frame.first(*_INDEX_KEYS) for frame in frames)), None)

        stated = {frame.text(*_VIDEO_KEYS) for frame in frames} - {""}
        only_video = stated.pop() if len(stated) == 1 else ""
        videos, left_out = defaultdict[str, VideoRows](VideoRows), Counter[str]()
        for frame, (name, number) in zip(frames, _positions(frames, index_key), strict=True):
            video = videos[frame.text(*_VIDEO_KEYS) or only_video or name]
            video.from_zero |= index_key is not None or number == 0
            video.image_size = video.image_size or frame.child("size").size() or size
            for label in frame.children("labels"):
                if reason := _why_left_out(label):
                    left_out[reason] += 1
                else:
                    video.add(label, number, label.text("category"), label.number("score"))

        report_left_out(path, left_out, any(video.entries for video in videos.values()))
        fields = {"frame": index_key or "name", "score": "score", "class": "category"}
        return {name: video.columns(path, fields, _BOX) for name, video in in_order(videos)}


def _frame_list(document: Document) -> Any:
    if isinstance(document.content, dict):
        return [document.content] if "labels" in document.content else document.get("frames")
    return document.content


def _positions(frames: list[Entry], index_key: str | None) -> list[tuple[str, float]]:
    """The number of each frame, and its video as far as its name tells."""
    names = [frame.text("name") for frame in frames]
    named = frames_in_names(names)
    if index_key:
        numbers = [frame.numbers([index_key])[0] for frame in frames]
        # Names tell videos apart only where the numbers start anew.
        is_by_name = len(set(numbers)) < len(numbers) and named.keys() == set(names)
        videos = [named[name][0] if is_by_name else "" for name in names]
        return list(zip(videos, numbers, strict=True))
    for frame, name in zip(frames, names, strict=True):
        if name not in named:
            raise frame.fault("frameIndex", "the frame's number there, or at the end of name")
    return [named[name] for name in names]


def _why_left_out(label: Entry) -> str | None:
    attributes = label.child("attributes")
    for key in attributes.fields:
        if key.lower() in _REGION_MARKS and attributes.flag(key):
            return f"{key.lower()} regions"
    if label.first("box2d") is None:
        return f"{label.first(*_SHAPES) or 'other'} labels without box2d"
    return None
