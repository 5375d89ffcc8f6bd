"""The reader `sleap`: SLEAP's analysis CSV, with a row for each animal in each frame."""

import re
from dataclasses import replace
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ..assemble import assemble
from ..sequence_folder import Source, detection_file
from ..tables.box_columns import find_box
from ..tables.columns import Columns
from ..tables.headings import FRAME_NAMES, VIDEO_NAMES, heading
from ..tables.layout import peek_table, read_table
from ..tables.table import Roles, Table
from .poses import Part, with_poses

EXPECTED = "track,frame_idx,instance.score, and PART.x,PART.y,PART.score for each body part"
_ANIMAL = re.compile(r"([^.]+)\.[^.]+\.[xX]")
"""sleap-io can put all the animals of a frame in one row, as in inst0.head.x."""


class SleapReader:
    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        if table is None or table.find("frameidx") is None or find_box(table).columns:
            return False
        has_dots = any(title.lower().endswith(".x") for title in table.titles)
        return has_dots or table.find("instancescore", "node") is not None

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), EXPECTED)
        frame, animals = table.find(*FRAME_NAMES), _animals(table)
        if frame is None or not animals:
            raise InputError(f"{table.path}: is no analysis CSV of SLEAP. Expected {EXPECTED}.")
        parts = [part for parts in animals for part in parts]
        score, video = table.find("instancescore", "score"), table.find("videopath", *VIDEO_NAMES)
        roles: Roles = {
            "frame": [frame],
            "point": [column for part in parts for column in part[:2]],
            "score": [score] if score is not None else [part.score for part in parts],
            "video": [video],
        }
        videos = None if video is None else table.texts(video, "video")
        rows = Columns.of(table, table.whole_numbers(frame, "frame_idx"), roles, videos)
        scores = None if score is None else table.numbers(score, "instance.score")
        rows = replace(rows, scores=scores, cells=rows.cells if len(animals) == 1 else None)
        return assemble(Source.of(path, options), with_poses(rows, table, animals))


def _animals(table: Table) -> list[list[Part]]:
    animals: dict[str, list[Part]] = {}
    is_one_to_a_row = table.find("instancescore", "track") is not None
    for x, (name, title) in enumerate(zip(table.header, table.titles, strict=False)):
        part = name.removesuffix("x")
        if part not in ("", name) and (y := table.find(f"{part}y")) is not None:
            named = None if is_one_to_a_row else _ANIMAL.fullmatch(title)
            animal = heading(named[1]) if named else ""
            animals.setdefault(animal, []).append(Part(x, y, table.find(f"{part}score")))
    return list(animals.values())
