"""Which fields of a record hold what, by the names that a table's columns would have."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Names:
    """Each is a key as the record spells it."""

    frame: tuple[str, ...]
    image: tuple[str, ...]
    video: tuple[str, ...]
    score: tuple[str, ...]
    kind: tuple[str, ...]
    lists: tuple[str, ...]
    """Those under which a frame's detections, or a video's frames, are usually listed."""
    packed: str | None
    """The one that holds the whole box."""
    box: tuple[str, ...]
    form: BoxForm
    is_form_stated: bool
    point: tuple[str, ...]
    has_extent: bool
    is_bare_frame: bool
    """Whether all fields tell of a frame, and none of what is in it."""

    @property
    def is_detection(self) -> bool:
        return bool(self.packed or self.box or self.point)


def names_of(fields: dict[str, Any]) -> Names:
    return _names(tuple(fields))


@lru_cache(maxsize=64)  # A file's records have a few sets of keys between them.
def _names(keys: tuple[str, ...]) -> Names:
    spelled = {h.heading(key): key for key in reversed(keys)}

    def every(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(spelled[name] for name in names if name in spelled)

    def one_of_each(parts: tuple[tuple[str, ...], ...]) -> tuple[str, ...]:
        found = [every(names) for names in parts]
        return tuple(keys[0] for keys in found) if all(found) else ()

    boxes = ((form, parts, one_of_each(parts)) for form, parts in h.BOX_FORMS)
    form, parts, box = next((found for found in boxes if found[2]), (*h.BOX_FORMS[0], ()))
    pairs = [*zip(h.POINT_X, h.POINT_Y, strict=True), *zip(h.CENTRE_X, h.CENTRE_Y, strict=True)]
    points = (every(pair) for pair in pairs)
    return Names(
        frame=every(h.FRAME_NAMES),
        image=every(h.IMAGE_NAMES),
        video=every(h.VIDEO_NAMES),
        score=every(h.SCORE_NAMES),
        kind=every(h.CLASS_NAMES),
        lists=every(_LISTS),
        packed=next(iter(every(tuple(PACKED_FORMS))), None),
        box=box,
        form=form,
        is_form_stated=parts != (h.X, h.Y, h.WIDTH, h.HEIGHT),
        point=next((pair for pair in points if len(pair) == 2 and pair[0] not in box), ()),
        has_extent=bool(every(h.WIDTH + h.HEIGHT + h.RIGHT + h.BOTTOM)),
        is_bare_frame=bool(keys) and _OF_A_FRAME.issuperset(spelled),
    )
