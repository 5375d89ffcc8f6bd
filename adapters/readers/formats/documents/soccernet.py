"""The reader `soccernet`: labels or predictions of SoccerNet's Game State Reconstruction."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import LAST_FRAME, ReadOptions

from ...file_names import sequence_name, split_frame_number
from ...sequence_folder import DETECTIONS
from ...tables.columns import Columns
from .document import Document, DocumentReader
from .entry import Entry, objects_in
from .rows import VideoRows, report_left_out

LABELS = "Labels-GameState.json"
_BOX, _POINT = ("x", "y", "w", "h"), ("x_bottom_middle", "y_bottom_middle")
_FRAME_DIGITS = 6  # An image's id is the split, the clip's number, and the frame in six digits.
_FIELDS = {"frame": "file_name", "box": "bbox_image", "score": "confidence", "class": "category_id"}


class SoccerNetReader(DocumentReader):
    def recognises(self, path: Path) -> bool:
        if path.is_dir():
            # Beside a detector's output, the labels are ground truth.
            has_detections = (path / DETECTIONS).is_file() or (path / "labels").is_dir()
            return (path / LABELS).is_file() and not has_detections
        return super().recognises(path)

    def load(self, path: Path) -> Document:
        return super().load(path / LABELS if path.is_dir() else path)

    def name(self, path: Path) -> str:
        """Every clip's file has the same name, so its folder's name is taken."""
        return sequence_name(path.absolute().parent if path.name == LABELS else path) or path.stem

    def claims(self, document: Document) -> bool:
        rows = objects_in(document.get(_section(document)))
        if any("bbox" in row for row in rows[:1]):
            return False
        info = document.get("info")
        return any("bbox_image" in row or "bbox_pitch" in row for row in rows) or (
            isinstance(info, dict) and "seq_length" in info and "im_dir" in info
        )

    def videos(self, document: Document, options: ReadOptions) -> dict[str, Columns]:
        path = document.path
        if not self.claims(document):
            raise InputError(f"{path}: has no bbox_image. Expected SoccerNet's {LABELS}.")
        images = document.section("images")
        video, left_out = _objects(document, {i.text("image_id"): _frame(i) for i in images})
        report_left_out(path, left_out, bool(video.entries))
        video.image_size = images[0].size() if images else None
        fields = _FIELDS if images else _FIELDS | {"frame": "image_id"}
        info = document.part("info")
        fps, length = info.number("frame_rate"), info.number("seq_length")
        is_length = length.is_integer() and max([1.0, *video.frames]) <= length <= LAST_FRAME
        columns = replace(
            video.columns(path, "sizes", fields),
            fps=fps if 0 < fps < math.inf else None,
            length=int(length) if is_length else None,
        )
        if options.points:
            points = np.array([_values(row, "bbox_pitch", _POINT) for row in video.entries])
            if not len(points) or not np.isnan(points).all():
                fields = {**columns.fields, "point": "bbox_pitch"}
                return {"": replace(columns, points=points.reshape(-1, 2), fields=fields)}
        elif video.entries and not any(row.first("bbox_image") for row in video.entries):
            raise InputError(f"{path}: has no bbox_image. Give --points to track bbox_pitch.")
        return {"": columns}


def _section(document: Document) -> str:
    return "predictions" if document.get("annotations") is None else "annotations"


def _objects(document: Document, frames: dict[str, float]) -> tuple[VideoRows, Counter[str]]:
    """The people and the ball, and a count of the other rows."""
    names = {kind.text("id"): kind.text("name") for kind in document.section("categories")}
    video, left_out = VideoRows(from_zero=0 in frames.values()), Counter[str]()
    for row in document.section(_section(document)):
        if "bbox_image" not in row.fields and "bbox_pitch" not in row.fields:
            group = row.text("supercategory")
            left_out[f"rows for the {group}" if group else "rows without bbox_image"] += 1
            continue
        frame = frames.get(row.text("image_id")) if frames else _frame(row)
        if frame is None:
            raise row.fault("image_id", "the id of one of the images")
        category = row.text("category_id")
        kind = names.get(category) or row.child("attributes").text("role") or category
        video.add(row, frame, _values(row, "bbox_image", _BOX), kind, row.number("confidence"))
    return video, left_out


def _frame(image: Entry) -> float:
    named = split_frame_number(image.text("file_name"))
    named = named or split_frame_number(image.text("image_id")[-_FRAME_DIGITS:])
    if named is None:
        raise image.fault("image_id", "an id that ends in the frame's number")
    return float(named[1])


def _values(row: Entry, key: str, names: tuple[str, ...]) -> list[float]:
    """NaN where the row has no such position."""
    return row.child(key).numbers(names) if row.first(key) else [math.nan] * len(names)
