"""Which fields of a record hold what, by the names that a table's columns would have."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from ...tables import headings as h
from ...tables.columns import BoxForm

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
