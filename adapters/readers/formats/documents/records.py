"""The reader `records`: detections whose fields have the usual names, as supervision saves them.

It is asked last, and gets every JSON or XML file that no other reader knows.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions

from ....common import log
from ...tables.columns import Columns
from ...tables.headings import heading
from .batches import Batch, batches_in, first_detection
from .document import Document, DocumentReader, is_document, is_other_xml
from .entry import Entry, shown
from .listed import listed_videos
from .names import PACKED_FORMS, Names, names_of

KNOWN_FORMS = (
    "COCO, supervision, ultralytics, Roboflow, Label Studio, Scalabel or SoccerNet JSON, CVAT XML, "
    "or a JSON list of records with frame and x1, y1, x2, y2 or left, top, width, height"
)
_ROBOFLOW = {"x", "y", "width", "height", "confidence", "class"}


class RecordsReader(DocumentReader):
    def recognises(self, path: Path) -> bool:
        """Any JSON, and CVAT's XML if it is damaged, to say what is wrong.

        Other XML, such as a camera's calibration, often lies among detection files.
        """
        return is_document(path) and not is_other_xml(path)

    def claims(self, document: Document) -> bool:
        if first_detection(document.content):
            return True
        with suppress(InputError):  # Or it has frames, and nothing was found in them.
            batches = batches_in(document.path, document.content)
            is_filled = document.content not in (None, {}) and bool(batches)
            return is_filled and not any(batch.video for batch in batches)
        return False

    def videos(self, document: Document, options: ReadOptions) -> dict[str, Columns]:
        path = document.path
        if not self.claims(document):
            raise InputError(f"{path}: is in no form that is known. Expected {KNOWN_FORMS}.")
        batches = batches_in(path, document.content)
        first = next((row for batch in batches for row in batch.rows), None)
        if first is None:
            return listed_videos(path, batches, lambda row: [], "sizes", "")
        names = names_of(first.fields)
        has_box = bool(names.box or names.packed)
        if not has_box and names.has_extent and not options.points:
            raise InputError(f"{first.place}: has no whole box. Expected {KNOWN_FORMS}.")
        if has_box and not (options.points and names.point):
            return _boxes(path, batches, first, options)
        if not options.points:
            log.info(f"{path}: no field is named width or x2, so the records are read as points.")
        points = _points(path, batches, names)
        if not has_box:
            return points
        return {
            name: replace(
                boxes, points=points[name].points, fields={**points[name].fields, **boxes.fields}
            )
            for name, boxes in _boxes(path, batches, first, options).items()
        }


def _boxes(
    path: Path, batches: list[Batch], first: Entry, options: ReadOptions
) -> dict[str, Columns]:
    """Every record must give its box as the first does."""
    names = names_of(first.fields)
    packed = None if names.box else names.packed
    if packed and isinstance(first.fields[packed], dict):
        names = names_of(first.fields[packed])
        if not names.box:
            raise first.fault(packed, "x1, y1, x2, y2 or left, top, width, height")

    def box(row: Entry) -> list[float]:
        if packed is None:
            return row.numbers(names.box)
        if names.box:
            return row.child(packed).numbers(names.box)
        return row.four_numbers(packed, "a list of four numbers")

    form, is_stated = names.form, names.is_form_stated
    if packed and not names.box:
        stated = PACKED_FORMS[heading(packed)]
        form, is_stated = stated or "sizes", stated is not None
    may_be_centres = "xywh" in heading(packed or "") or first.fields.keys() >= _ROBOFLOW
    if may_be_centres and not (is_stated or options.centres or options.corners):
        log.warning(
            f"{path}: x and y are read as the top left corner, but may be the centre, as in "
            "Roboflow and ultralytics. Give --centres, or else name the fields left and top."
        )
        is_stated = True  # One warning is enough.
    videos = listed_videos(path, batches, box, form, _listed((packed,) if packed else names.box))
    return {name: replace(columns, is_form_stated=is_stated) for name, columns in videos.items()}


def _points(path: Path, batches: list[Batch], names: Names) -> dict[str, Columns]:
    def as_box(row: Entry) -> list[float]:
        return [*row.numbers(names.point), 0, 0]

    videos = listed_videos(path, batches, as_box, "sizes", _listed(names.point))
    return {
        name: replace(
            columns,
            boxes=None,
            points=None if columns.boxes is None else columns.boxes[:, :2],
            fields={
                "point" if role == "box" else role: key for role, key in columns.fields.items()
            },
        )
        for name, columns in videos.items()
    }


def _listed(keys: tuple[str, ...]) -> str:
    return ", ".join(map(shown, keys))
