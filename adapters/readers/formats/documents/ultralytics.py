"""The reader `ultralytics`: what `Results.to_json()` and `Results.summary()` give."""

from dataclasses import replace

import numpy as np

from iht_plugin.plugins import ReadOptions

from ...assemble import picture_size
from ...sequence_folder import SequenceFolder
from ...tables.columns import Columns
from .batches import batches_in, first_detection
from .document import Document
from .entry import Entry
from .listed import FrameFilesReader, listed_videos
from .rows import report_turned

_CORNERS = ("x1", "y1", "x2", "y2")
_ORIENTED_CORNERS = (*_CORNERS, "x3", "y3", "x4", "y4")
_LARGEST_FRACTION = 2  # An oriented box is not clipped, and may reach well outside the picture.


class UltralyticsReader(FrameFilesReader):
    def claims(self, document: Document) -> bool:
        row, _ = first_detection(document.content) or ({}, "")
        box = row.get("box")
        return isinstance(box, dict) and all(corner in box for corner in _CORNERS)

    def videos(self, document: Document, options: ReadOptions) -> dict[str, Columns]:
        path, batches = document.path, batches_in(document.path, document.content)
        videos = listed_videos(path, batches, _corners, "corners", "box")
        report_turned(path, sum("x3" in row.fields["box"] for one in batches for row in one.rows))
        return {name: _in_pixels(own, document.folder, options) for name, own in videos.items()}


def _corners(row: Entry) -> list[float]:
    if row.first("box") is None:
        raise row.fault("box", "x1, y1, x2 and y2")
    box = row.child("box")
    if "x3" not in box.fields:
        return box.numbers(_CORNERS)
    points = np.reshape(box.numbers(_ORIENTED_CORNERS), (4, 2))
    return [*points.min(axis=0), *points.max(axis=0)]


def _in_pixels(columns: Columns, folder: SequenceFolder, options: ReadOptions) -> Columns:
    """With `normalize=True`, the boxes are fractions of the picture."""
    if columns.boxes is None:
        return columns
    values = np.abs(columns.boxes[np.isfinite(columns.boxes)])
    if not values.any() or values.max() > _LARGEST_FRACTION:
        return columns
    size = columns.image_size if not options.image_size else None
    size = size or picture_size(columns.path, folder, options)
    fields = {**columns.fields, "box": "box, in fractions of the image"}
    return replace(columns, boxes=columns.boxes * np.tile(size, 2), image_size=size, fields=fields)
