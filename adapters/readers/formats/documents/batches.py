"""Find the detections in what a script has saved, however it nested them and named their fields."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from iht_plugin import InputError

from ...file_names import VIDEO_SUFFIXES, split_frame_number
from ...tables import headings as h
from ...tables.columns import BoxForm
from .entry import Entry, as_entry, entries, place_of, plain_text
from .json_text import parse_json

_QUOTED_AGAIN = re.compile(r'"(\[|\\u005[bB])')
Field = tuple[Entry, str]
"""An object, and one of its keys."""
PACKED_FORMS: dict[str, BoxForm | None] = {
    **{prefix + name: "corners" for prefix in ("", "box", "bbox") for name in ("xyxy", "ltrb")},
    **{prefix + name: "sizes" for prefix in ("", "box", "bbox") for name in ("ltwh", "tlwh")},
    "cxcywh": "centres",
    **dict.fromkeys(("bbox", "box", "boundingbox", "box2d", "rect", "xywh", "bboxxywh")),
}
"""The fields that hold a whole box, and the form of its four values if the name tells it."""
_OF_A_FRAME = frozenset(
    (*h.FRAME_NAMES, *h.IMAGE_NAMES, *h.TIME_NAMES, *h.VIDEO_NAMES, "fps", "width", "height")
)
_LISTS = ("predictions", "detections", "objects", "results", "frames", "boxes", "dets", "data")


@dataclass(frozen=True, slots=True)
class Batch:
    """One list of detections, and what the objects around it say of them."""

    place: str
    rows: list[Entry] = field(default_factory=list)
    numbered: Field | None = None
    """What gives the frame."""
    pictured: Field | None = None
    """What gives the picture's name."""
    video: str = ""
    image_size: tuple[int, int] | None = None
    fps: float | None = None


def first_detection(value: Any, under: str = "") -> tuple[dict[str, Any], str] | None:
    """The first record that has a box or a point, and the key under which it is listed."""
    if isinstance(value, str) and value.startswith("["):
        with suppress(InputError):  # Reading it will say why.
            value = _unquoted("", value)
    if isinstance(value, list):
        return next(filter(None, (first_detection(item, under) for item in value)), None)
    if not isinstance(value, dict):
        return None
    if key := _list_key(value):
        return first_detection(value[key], key)
    if _is_index(value):
        return first_detection(list(value.values()), under)
    return (value, under) if names_of(value).is_detection else None


def batches_in(path: Path, content: Any, around: Batch | None = None) -> list[Batch]:
    """`around` is what is known of a part of the file."""
    top = Batch(f"{path}, " if isinstance(content, dict) else f"{path}, list")
    return list(_walk(content, around or top))


def _walk(value: Any, around: Batch) -> Iterator[Batch]:
    place = around.place
    if isinstance(value, str) and value.startswith("["):
        value = _unquoted(place, value)
    if value is None or value == {}:
        yield around
    elif isinstance(value, list):
        if any(map(_is_container, value[:1])):
            for index, item in enumerate(value):
                yield from _walk(item, replace(around, place=f"{place}[{index}]"))
        else:
            yield replace(around, rows=entries(place, value))
    else:
        holder = as_entry(place.removesuffix(", "), value)
        if key := _list_key(value):
            yield from _walk_held(holder, key, around)
        elif _is_index(value):
            for key, item in value.items():
                yield from _walk_named(key, item, replace(around, place=place_of(place, key)))
        elif names_of(value).is_detection:
            yield replace(around, rows=[holder])
        elif names_of(value).is_bare_frame:
            inside = _inside(holder, around)
            if inside.numbered or inside.pictured:  # Else it is a header, and no frame.
                yield inside
        else:
            raise InputError(f"{holder.place}: has neither a whole box nor a list of detections.")


def _walk_held(holder: Entry, key: str, around: Batch) -> list[Batch]:
    """An object around many lists is no frame, even if it has a field such as frame_count."""
    inside = _inside(holder, replace(around, place=place_of(around.place, key)))
    batches = list(_walk(holder.fields[key], replace(inside, numbered=None, pictured=None)))
    if len(batches) != 1:
        return batches
    [only] = batches
    numbered, pictured = only.numbered or inside.numbered, only.pictured or inside.pictured
    return [replace(only, numbered=numbered, pictured=pictured)]


def _walk_named(name: str, value: Any, around: Batch) -> Iterator[Batch]:
    """A key names a frame if one frame's detections are under it, and else a video."""
    batches = list(_walk(value, around))
    frames = {row.text(*names_of(row.fields).frame) for row in batches[0].rows} if batches else ()
    is_video = name.lower().endswith(VIDEO_SUFFIXES) or not split_frame_number(name)
    if len(batches) == 1 and len(frames) <= 1 and not is_video:
        yield replace(batches[0], pictured=(Entry(around.place, {"name": name}), "name"))
    else:
        yield from (replace(batch, video=batch.video or plain_text(name)) for batch in batches)


def _inside(holder: Entry, around: Batch) -> Batch:
    """What holds for everything that this object lists."""
    video, fps = scalar_key(holder, names_of(holder.fields).video), scalar_key(holder, ("fps",))
    has_size = isinstance(holder.fields.get("image"), dict)
    return replace(
        around,
        numbered=field_of(holder, "frame") or around.numbered,
        pictured=field_of(holder, "image") or around.pictured,
        video=holder.text(video) if video else around.video,
        image_size=(holder.child("image") if has_size else holder).size() or around.image_size,
        fps=holder.number(fps) if fps else around.fps,
    )


def field_of(entry: Entry | None, role: Literal["frame", "image"]) -> Field | None:
    if entry is None:
        return None
    names = names_of(entry.fields)
    key = scalar_key(entry, names.frame if role == "frame" else names.image)
    return (entry, key) if key else None


def scalar_key(entry: Entry, keys: tuple[str, ...]) -> str | None:
    """The first of these keys that holds a number or a text."""
    for key in keys:
        value = entry.fields.get(key)
        if value != "" and isinstance(value, int | float | str):
            return key
    return None


def _list_key(fields: dict[str, Any]) -> str | None:
    names = names_of(fields)
    if names.is_detection:
        return None
    keys = [key for key in names.lists if _may_list(fields[key]) and not _is_about(fields[key])]
    return next((key for key in keys if fields[key]), keys[0] if keys else None)


def _is_about(value: Any) -> bool:
    """Whether it only describes a frame or a video, as `data` often does."""
    return isinstance(value, dict) and names_of(value).is_bare_frame


def _may_list(value: Any) -> bool:
    return isinstance(value, list | dict | None) or (isinstance(value, str) and value[:1] == "[")


def _is_index(fields: dict[str, Any]) -> bool:
    """Whether its keys are the names of frames or videos."""
    return (
        bool(fields) and all(map(_may_list, fields.values())) and not names_of(fields).is_detection
    )


def _is_container(item: Any) -> bool:
    if isinstance(item, dict):
        return not names_of(item).is_detection
    return _may_list(item)


def _unquoted(place: str, text: str) -> Any:
    """JSON that a script has saved as a text. More of the same inside it would evade the limits."""
    if _QUOTED_AGAIN.search(text):
        raise InputError(f"{place}: JSON is quoted inside quoted JSON. Save the lists as they are.")
    values = parse_json(place, text)
    return values[0] if len(values) == 1 else values


class Names:
    """The keys, as the record spells them, that may hold each thing. The first is preferred."""

    def __init__(self, keys: tuple[str, ...]) -> None:
        spelled = {h.heading(key): key for key in reversed(keys)}

        def every(names: Iterable[str]) -> tuple[str, ...]:
            return tuple(spelled[name] for name in names if name in spelled)

        self.frame, self.image = every(h.FRAME_NAMES), every(h.IMAGE_NAMES)
        self.video = every(h.VIDEO_NAMES)
        self.score, self.kind = every(h.SCORE_NAMES), every(h.CLASS_NAMES)
        self.lists = every(_LISTS)
        """Those under which a frame's detections, or a video's frames, are usually listed."""
        self.packed = next(iter(every(PACKED_FORMS)), "")
        """The one that holds the whole box."""
        self.form, box = h.find_box(spelled.keys())
        self.box = every(box)
        self.is_form_stated = self.form != "sizes" or not box or box[0] not in h.X
        self.point = every(h.find_point(spelled.keys() - box, among_centres=True))
        self.has_extent = bool(every(h.EXTENTS))
        self.is_detection = bool(self.packed or self.box or self.point)
        self.is_bare_frame = bool(keys) and _OF_A_FRAME.issuperset(spelled)
        """Whether all fields tell of a frame, and none of what is in it."""


_names = lru_cache(maxsize=64)(Names)  # A file's records have a few sets of keys between them.


def names_of(fields: dict[str, Any]) -> Names:
    return _names(tuple(fields))
