"""The reader `sleap`: SLEAP's analysis CSV, with a row for each animal in each frame."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ..assemble import assemble_videos
from ..file_names import sequence_name
from ..sequence_folder import SequenceFolder, detection_file
from ..tables.box_columns import find_box
from ..tables.headings import FRAME_NAMES, VIDEO_NAMES, heading
from ..tables.layout import peek_table, read_table
from ..tables.table import Table, cells_of
from .poses import Part, pose_columns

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
        load = partial(read_table, detection_file(path), EXPECTED)
        table = load()
        frame, animals = table.find(*FRAME_NAMES), _animals(table)
        if frame is None or not animals:
            raise InputError(f"{table.path}: is no analysis CSV of SLEAP. Expected {EXPECTED}.")
        columns, rows = pose_columns(table, table.whole_numbers(frame, "frame_idx"), animals)
        parts = [part for parts in animals for part in parts]
        score, video = table.find("instancescore", "score"), table.find("videopath", *VIDEO_NAMES)
        if score is not None:
            columns = replace(columns, scores=table.numbers(score, "instance.score")[rows])
        if len(animals) == 1:
            cells = cells_of(table, load)
            columns = replace(columns, cells=lambda chosen: cells(rows[chosen]))
        roles = {
            "frame": [frame],
            "point": [column for part in parts for column in part[:2]],
            "score": [score] if score is not None else [part.score for part in parts],
            "video": [video],
        }
        columns = replace(columns, fields=table.describe(roles))
        names = [] if video is None else table.texts(video, "video")
        videos = columns.split([names[row] for row in rows]) if names else {}
        folder = SequenceFolder.of(path, options)
        return assemble_videos(sequence_name(path), videos or {"": columns}, folder, options)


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
