"""The video and the frame of each image in a COCO file."""

from contextlib import suppress
from dataclasses import dataclass, replace

from iht_plugin import InputError

from ...notices import log
from ..names import numbered, videos_of
from .coco_entry import Entry

FRAME_KEYS = ("frame_id", "frame_index", "frame_idx", "frame_number", "frame")


@dataclass(frozen=True)
class Shot:
    video: str
    frame: float
    size: tuple[int, int] | None


def locate(images: dict[str, Entry], id_key: str, video_names: dict[str, str]) -> dict[str, Shot]:
    """By the id of each image, which `id_key` holds."""
    shots = {image_id: _shot(image, id_key) for image_id, image in images.items()}
    guessed = videos_of(
        (shot.video for shot in shots.values()), (shot.frame for shot in shots.values())
    )
    owners: dict[tuple[str, float], str] = {}
    for (image_id, image), guess in zip(images.items(), guessed, strict=True):
        stated = image.text("video_id", "video")
        video = video_names.get(stated) or stated or guess
        shot = shots[image_id] = replace(shots[image_id], video=video)
        other = owners.setdefault((video, shot.frame), image_id)
        if other != image_id:
            raise InputError(
                f"{image.place}: the images {other[:40]!r} and {image_id[:40]!r} are both frame "
                f"{shot.frame:.15g}. Give each a frame_id, or a video_id if their videos differ."
            )
    by_id = [image for image in images.values() if not _is_numbered(image)]
    if by_id:
        log.info(
            f"{by_id[0].path}: there is no frame_id or numbered file_name, "
            "so the image's id is taken for its frame."
        )
    return shots


def _is_numbered(image: Entry) -> bool:
    return bool(image.first(*FRAME_KEYS) or numbered(image.text("file_name")))


def _shot(image: Entry, id_key: str) -> Shot:
    named = numbered(image.text("file_name"))
    if key := image.first(*FRAME_KEYS):
        video, frame = named[0] if named else "", image.number(key)
    else:
        video, frame = named or _from_id(image, id_key)
    return Shot(video, float(frame), _size(image) if id_key == "id" else None)


def _from_id(image: Entry, id_key: str) -> tuple[str, float]:
    with suppress(ValueError):
        if "_" not in image.text(id_key):  # float() reads 2_10 as 210.
            return "", float(image.text(id_key))
    if named := numbered(image.text(id_key)):
        return named
    raise image.fault(id_key, "a frame's number in it, in file_name or in frame_id")


def _size(image: Entry) -> tuple[int, int] | None:
    width, height = image.number("width"), image.number("height")
    return (int(width), int(height)) if 1 <= width < 1e9 and 1 <= height < 1e9 else None
