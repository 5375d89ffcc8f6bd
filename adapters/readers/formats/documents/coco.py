"""The reader `coco`: a COCO data set, or a list of COCO results."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions

from ....common import log
from ...file_names import split_frame_number, videos_of
from ...tables.columns import Columns
from .document import Document, DocumentReader
from .entry import Entry, entries, objects_in
from .rows import VideoRows, report_left_out

_SCORE_KEYS = ("score", "confidence", "conf")
_CLASS_KEYS = ("category_name", "category_id")
_IMAGE_KEYS = ("image_id", "frame_id", "file_name")


class CocoReader(DocumentReader):
    def claims(self, document: Document) -> bool:
        if isinstance(document.content, dict):
            return "annotations" in document.content
        return any(
            (isinstance(row.get("bbox"), list) or "segmentation" in row)
            and any(key in row for key in _IMAGE_KEYS)
            for row in objects_in(document.content)[:1]
        )

    def videos(self, document: Document, options: ReadOptions) -> dict[str, Columns]:
        path = document.path
        if isinstance(document.content, list):
            rows = entries(f"{path}, results", document.content)
            document = Document(path, {})
        elif self.claims(document):
            rows = document.section("annotations")
        else:
            raise InputError(
                f"{path}: has no annotations. Expected a COCO data set, or a list of COCO results."
            )
        kept = [row for row in rows if row.fields.get("iscrowd") not in (1, "1")]
        report_left_out(path, Counter({"crowd regions": len(rows) - len(kept)}), bool(kept))
        return _videos(document, kept)


def _videos(document: Document, rows: list[Entry]) -> dict[str, Columns]:
    path, section = document.path, document.section
    video_names = {video.text("id"): video.text("name", "file_name") for video in section("videos")}
    if images := section("images"):
        keys = [row.text("image_id") for row in rows]
        infos = locate(path, _by_id(images), "id", video_names)
    else:
        keys = list(map(_result_key, rows))
        infos = locate(path, dict(zip(keys, rows, strict=True)), "image_id", video_names)

    videos: dict[str, VideoRows] = {}
    for info in infos.values():
        video = videos.setdefault(info.video, VideoRows(image_size=info.size))
        video.from_zero |= info.frame == 0
    class_names = {kind.text("id"): kind.text("name") for kind in section("categories")}
    score = _key_in_use(rows, _SCORE_KEYS)
    for row, key in zip(rows, keys, strict=True):
        if key not in infos:
            raise row.fault("image_id", "the id of one of the images")
        box, kind = row.four_numbers("bbox", "[left, top, width, height]"), row.text(*_CLASS_KEYS)
        kind = class_names.get(kind) or kind
        videos[infos[key].video].add(row, infos[key].frame, box, kind, row.number(score))

    numbered = [image for image in images or rows if _is_numbered(image)][:1]
    frame = _key_in_use(numbered, (*FRAME_KEYS, "file_name")) if numbered else "image_id"
    kind = _key_in_use(rows, _CLASS_KEYS)
    fields = {"frame": frame, "box": "bbox", "score": score, "class": kind}
    return {
        name: replace(video.columns(path, "sizes", fields), is_form_stated=False)
        for name, video in sorted((videos or {"": VideoRows()}).items())
    }


def _key_in_use(rows: list[Entry], keys: tuple[str, ...]) -> str:
    return next(filter(None, (row.first(*keys) for row in rows)), keys[0])


def _result_key(row: Entry) -> str:
    """Results may number the images of each video anew, or give only a frame."""
    image, video = row.text(*_IMAGE_KEYS), row.text("video_id", "video")
    if not image:
        raise row.fault("image_id", "the number or the name of a frame")
    return f"{video}/{image}" if video else image


def _by_id(images: list[Entry]) -> dict[str, Entry]:
    by_id: dict[str, Entry] = {}
    for image in images:
        if not image.text("id") or by_id.setdefault(image.text("id"), image) is not image:
            raise image.fault("id", "an id that no other image has")
    return by_id


# The video and the frame of each image in a COCO file.

FRAME_KEYS = ("frame_id", "frame_index", "frame_idx", "frame_number", "frame")


@dataclass(frozen=True)
class ImageInfo:
    video: str
    frame: float
    size: tuple[int, int] | None


def locate(
    path: Path, images: dict[str, Entry], id_key: str, video_names: dict[str, str]
) -> dict[str, ImageInfo]:
    """The video and frame of each image, by its id. `id_key` is the field that holds the id."""
    infos = {image_id: _image_info(image, id_key) for image_id, image in images.items()}
    guessed = videos_of(
        (info.video for info in infos.values()), (info.frame for info in infos.values())
    )
    owners: dict[tuple[str, float], str] = {}
    for (image_id, image), guess in zip(images.items(), guessed, strict=True):
        stated = image.text("video_id", "video")
        video = video_names.get(stated) or stated or guess
        info = infos[image_id] = replace(infos[image_id], video=video)
        other = owners.setdefault((video, info.frame), image_id)
        if other != image_id:
            raise InputError(
                f"{image.place}: the images {other[:40]!r} and {image_id[:40]!r} are both frame "
                f"{info.frame:.15g}. Give each a frame_id, or a video_id if their videos differ."
            )
    by_id = [image for image in images.values() if not _is_numbered(image)]
    if by_id:
        log.info(
            f"{path}: there is no frame_id or numbered file_name, "
            "so the image's id is taken for its frame."
        )
    return infos


def _is_numbered(image: Entry) -> bool:
    return bool(image.first(*FRAME_KEYS) or split_frame_number(image.text("file_name")))


def _image_info(image: Entry, id_key: str) -> ImageInfo:
    named = split_frame_number(image.text("file_name"))
    if key := image.first(*FRAME_KEYS):
        video, frame = named[0] if named else "", image.number(key)
    else:
        video, frame = named or _from_id(image, id_key)
    return ImageInfo(video, float(frame), image.size() if id_key == "id" else None)


def _from_id(image: Entry, id_key: str) -> tuple[str, float]:
    with suppress(ValueError):
        if "_" not in image.text(id_key):  # float() reads 2_10 as 210.
            return "", float(image.text(id_key))
    if named := split_frame_number(image.text(id_key)):
        return named
    raise image.fault(id_key, "a frame's number in it, in file_name or in frame_id")
