"""The reader `coco`: a COCO data set, or a list of COCO results."""

import json
import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ....common import log
from ...assemble import assemble_videos
from ...sequence_folder import SequenceFolder, sequence_name, split_frame_number, videos_of
from ...tables.columns import Columns
from ...tables.limits import check_rows
from ...tables.text import decode, first_bytes, read_json


@dataclass(frozen=True, slots=True)
class Entry:
    """One object of a COCO file, whose fields are checked as they are asked for."""

    path: Path
    section: str
    index: int
    fields: dict[str, Any]

    @property
    def place(self) -> str:
        return f"{self.path}, {self.section}[{self.index}]"

    def fault(self, key: str, expected: str) -> InputError:
        shown = json.dumps(self.fields[key])[:60] if key in self.fields else "missing"
        return InputError(f"{self.place}: {key} is {shown}. Expected {expected}.")

    def first(self, *keys: str) -> str | None:
        """The first of these keys that has a value."""
        return next((key for key in keys if self.fields.get(key) is not None), None)

    def text(self, *keys: str) -> str:
        """A name or an id, or "". 7, 7.0 and "7" are the same."""
        if (key := self.first(*keys)) is None:
            return ""
        value = self.fields[key]
        if isinstance(value, list | dict):
            raise self.fault(key, "a number or a text")
        text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
        # JSON can escape half of a surrogate pair, which no output could hold.
        return unicodedata.normalize("NFC", text.encode(errors="replace").decode().strip())

    def number(self, key: str) -> float:
        """NaN if it is missing."""
        try:
            return _number(self.fields.get(key))
        except (TypeError, ValueError):
            raise self.fault(key, "a number") from None

    def box(self) -> list[float]:
        box = self.fields.get("bbox")
        try:
            if isinstance(box, list) and len(box) == 4:
                return [_number(value) for value in box]
        except (TypeError, ValueError):
            pass
        raise self.fault("bbox", "[left, top, width, height]")


def entries(path: Path, section: str, items: object) -> list[Entry]:
    if not isinstance(items, list | None):
        raise InputError(f"{path}: {section} is no list. Expected COCO JSON.")
    for index, item in enumerate(items or []):
        if not isinstance(item, dict):
            raise InputError(f"{path}, {section}[{index}]: this is no object. Expected COCO JSON.")
    return [Entry(path, section, index, item) for index, item in enumerate(items or [])]


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError(value)
    return math.nan if value is None else float(value)


# The video and the frame of each image in a COCO file.

FRAME_KEYS = ("frame_id", "frame_index", "frame_idx", "frame_number", "frame")


@dataclass(frozen=True)
class ImageInfo:
    video: str
    frame: float
    size: tuple[int, int] | None


def locate(
    images: dict[str, Entry], id_key: str, video_names: dict[str, str]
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
            f"{by_id[0].path}: there is no frame_id or numbered file_name, "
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
    return ImageInfo(video, float(frame), _size(image) if id_key == "id" else None)


def _from_id(image: Entry, id_key: str) -> tuple[str, float]:
    with suppress(ValueError):
        if "_" not in image.text(id_key):  # float() reads 2_10 as 210.
            return "", float(image.text(id_key))
    if named := split_frame_number(image.text(id_key)):
        return named
    raise image.fault(id_key, "a frame's number in it, in file_name or in frame_id")


def _size(image: Entry) -> tuple[int, int] | None:
    width, height = image.number("width"), image.number("height")
    return (int(width), int(height)) if 1 <= width < 1e9 and 1 <= height < 1e9 else None


# The reader itself.

_JSON = re.compile(r'[\s\ufeff]*(\{\s*["}]|\[\s*[][{])')
_SCORE_KEYS = ("score", "confidence", "conf")


class CocoReader:
    def recognises(self, path: Path) -> bool:
        is_named_so = path.is_file() and path.suffix.lower() == ".json"
        return is_named_so or bool(_JSON.match(decode(first_bytes(path))))

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        folder = SequenceFolder.of(path, options)
        return assemble_videos(sequence_name(path), _videos(path), folder, options)


def _videos(path: Path) -> dict[str, Columns]:
    content = read_json(path)
    sections = {"annotations": content} if isinstance(content, list) else content
    if not isinstance(sections, dict) or "annotations" not in sections:
        raise InputError(
            f"{path}: has no annotations. Expected a COCO data set, or a list of COCO results."
        )

    def section(name: str) -> list[Entry]:
        return entries(path, name if content is sections else "results", sections.get(name))

    rows = _without_crowds(section("annotations"))
    check_rows(path, len(rows))
    video_names = {video.text("id"): video.text("name", "file_name") for video in section("videos")}
    if images := section("images"):
        keys = [row.text("image_id") for row in rows]
        infos = locate(_by_id(images), "id", video_names)
    else:
        keys = list(map(_result_key, rows))
        infos = locate(dict(zip(keys, rows, strict=True)), "image_id", video_names)

    infos_of: dict[str, list[ImageInfo]] = {}
    for info in infos.values():
        infos_of.setdefault(info.video, []).append(info)
    rows_of: dict[str, list[int]] = {video: [] for video in sorted(infos_of)}
    for index, (row, key) in enumerate(zip(rows, keys, strict=True)):
        if key not in infos:
            raise row.fault("image_id", "the id of one of the images")
        rows_of[infos[key].video].append(index)

    class_names = {kind.text("id"): kind.text("name") for kind in section("categories")}
    columns = _columns(path, rows, [infos[key].frame for key in keys], class_names)
    return {
        video: replace(
            columns.take(np.array(indices, np.int64)),
            from_zero=any(info.frame == 0 for info in infos_of[video]),
            image_size=infos_of[video][0].size,
        )
        for video, indices in rows_of.items()
    } or {"": columns}


def _result_key(row: Entry) -> str:
    """Results may number the images of each video anew, or give only a frame."""
    image, video = row.text("image_id", "frame_id", "file_name"), row.text("video_id", "video")
    if not image:
        raise row.fault("image_id", "the number or the name of a frame")
    return f"{video}/{image}" if video else image


def _by_id(images: list[Entry]) -> dict[str, Entry]:
    by_id: dict[str, Entry] = {}
    for image in images:
        if not image.text("id") or by_id.setdefault(image.text("id"), image) is not image:
            raise image.fault("id", "an id that no other image has")
    return by_id


def _without_crowds(rows: list[Entry]) -> list[Entry]:
    kept = [row for row in rows if row.fields.get("iscrowd") not in (1, "1")]
    if len(kept) < len(rows):
        log.info(f"{rows[0].path}: {len(rows) - len(kept):,} crowd regions are left out.")
    return kept


def _columns(
    path: Path, rows: list[Entry], frames: list[float], class_names: dict[str, str]
) -> Columns:
    score = next(filter(None, (row.first(*_SCORE_KEYS) for row in rows)), None)
    kinds = [row.text("category_name", "category_id") for row in rows]
    return Columns(
        path,
        lambda index: rows[index].place,
        np.array(frames, float),
        np.array([row.box() for row in rows], float).reshape(-1, 4),
        scores=np.array([row.number(score) for row in rows]) if score else None,
        classes=[class_names.get(kind) or kind for kind in kinds] if any(kinds) else None,
    )
