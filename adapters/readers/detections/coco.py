"""The reader `coco`: a COCO data set, or a list of COCO results."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ...notices import log
from ..limits import check_rows
from ..names import sequence_name
from ..tables.json_file import read_json
from ..tables.text import decode, first_bytes
from .assemble import assemble_videos
from .coco_entry import Entry, entries
from .coco_images import Shot, locate
from .columns import Columns
from .surroundings import Surroundings

_JSON = re.compile(r'[\s\ufeff]*(\{\s*["}]|\[\s*[][{])')
_SCORE_KEYS = ("score", "confidence", "conf")


class CocoReader:
    def recognises(self, path: Path) -> bool:
        is_named_so = path.is_file() and path.suffix.lower() == ".json"
        return is_named_so or bool(_JSON.match(decode(first_bytes(path))))

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        around = Surroundings.of(path, options)
        return assemble_videos(sequence_name(path), _videos(path), around, options)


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
        keys, shots = (
            [row.text("image_id") for row in rows],
            locate(_by_id(images), "id", video_names),
        )
    else:
        keys = list(map(_result_key, rows))
        shots = locate(dict(zip(keys, rows, strict=True)), "image_id", video_names)

    shots_of: dict[str, list[Shot]] = {}
    for shot in shots.values():
        shots_of.setdefault(shot.video, []).append(shot)
    rows_of: dict[str, list[int]] = {video: [] for video in sorted(shots_of)}
    for index, (row, key) in enumerate(zip(rows, keys, strict=True)):
        if key not in shots:
            raise row.fault("image_id", "the id of one of the images")
        rows_of[shots[key].video].append(index)

    class_names = {kind.text("id"): kind.text("name") for kind in section("categories")}
    columns = _columns(path, rows, [shots[key].frame for key in keys], class_names)
    return {
        video: replace(
            columns.take(np.array(indices, np.int64)),
            from_zero=any(shot.frame == 0 for shot in shots_of[video]),
            image_size=shots_of[video][0].size,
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
