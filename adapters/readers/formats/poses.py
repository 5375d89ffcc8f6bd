"""The readers `sleap` and `deeplabcut`: an animal is tracked as the middle of its body parts."""

import re
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats, ReadOptions, Sequence

from ...common import log
from ..assemble import assemble
from ..sequence_folder import Source, detection_file
from ..tables.columns import Columns
from ..tables.frames import numbers_or_names
from ..tables.headings import FRAME_NAMES, VIDEO_NAMES, heading
from ..tables.layout import peek_table, read_table
from ..tables.table import Roles, Table
from .named_columns import find_box

_LEAST_SHARE = 0.5  # of the score of an animal's surest part. A part with less is a guess.
_MISSING = -1  # DeepLabCut's x and y for a part that was not found
_MARGIN = 0.15  # of an animal's length, around its parts, for the box that features are taken from
_SLEAP_CSV = "track,frame_idx,instance.score, and PART.x,PART.y,PART.score for each body part"
_ANIMAL = re.compile(r"([^.]+)\.[^.]+\.[xX]")
"""sleap-io can put all the animals of a frame in one row, as in inst0.head.x."""
_DLC_ROWS = "the header rows scorer, individuals, bodyparts and coords, and a row for each frame"
LANDMARKS = "single"
"""The individual that holds the unique body parts, such as the corners of the arena."""


class Part(NamedTuple):
    """The columns of one body part."""

    x: int
    y: int
    score: int | None


def _with_poses(rows: Columns, table: Table, animals: list[list[Part]]) -> Columns:
    """A point for each animal in each row where it was found. A row's own score is preferred."""
    named = [column for parts in animals for part in parts for column in part]
    used = [column for column in named if column is not None]
    numbers: dict[int | None, Floats] = dict(zip(used, table.matrix(used).T, strict=True))
    numbers[None] = np.ones(len(table))  # for a part with no score
    poses = [np.array([[numbers[each] for each in part] for part in parts]) for parts in animals]
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        points, boxes, scores = (
            np.stack(values, axis=1) for values in zip(*map(_summary, poses), strict=True)
        )
    is_found = ~np.isnan(points).any(axis=2)
    found = rows.take(np.nonzero(is_found)[0])
    if found.scores is None and any(part.score is not None for parts in animals for part in parts):
        found = replace(found, scores=scores[is_found])
    return replace(found, boxes=boxes[is_found], points=points[is_found], from_zero=True)


def _summary(pose: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's point, box and score, from an array of (parts, x y score, rows)."""
    places, scores = pose[:, :2], np.nan_to_num(pose[:, 2], nan=1.0)
    is_seen = np.isfinite(places).all(axis=1) & (places != _MISSING).any(axis=1)
    is_seen &= scores >= _LEAST_SHARE * np.where(is_seen, scores, 0).max(axis=0)
    count, seen = is_seen.sum(axis=0), is_seen[:, None]
    middle = places.sum(axis=0, where=seen) / count
    low = places.min(axis=0, where=seen, initial=np.inf)
    size = places.max(axis=0, where=seen, initial=-np.inf) - low
    margin = _MARGIN * size.max(axis=0)
    box = np.vstack([low - margin, size + 2 * margin])
    return middle.T, box.T, scores.sum(axis=0, where=is_seen) / count


class SleapReader:
    """SLEAP's analysis CSV, with a row for each animal in each frame."""

    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        if table is None or table.find("frameidx") is None or find_box(table).columns:
            return False
        has_dots = any(title.lower().endswith(".x") for title in table.titles)
        return has_dots or table.find("instancescore", "node") is not None

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), _SLEAP_CSV)
        frame, animals = table.find(*FRAME_NAMES), _sleap_animals(table)
        if frame is None or not animals:
            raise InputError(f"{table.path}: is no analysis CSV of SLEAP. Expected {_SLEAP_CSV}.")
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
        return assemble(Source.of(path, options), _with_poses(rows, table, animals))


def _sleap_animals(table: Table) -> list[list[Part]]:
    animals: dict[str, list[Part]] = {}
    is_one_to_a_row = table.find("instancescore", "track") is not None
    for x, (name, title) in enumerate(zip(table.header, table.titles, strict=False)):
        part = name.removesuffix("x")
        if part not in ("", name) and (y := table.find(f"{part}y")) is not None:
            named = None if is_one_to_a_row else _ANIMAL.fullmatch(title)
            animal = heading(named[1]) if named else ""
            animals.setdefault(animal, []).append(Part(x, y, table.find(f"{part}score")))
    return list(animals.values())


class DeepLabCutReader:
    """A CSV with a row for each frame, under three or four header rows."""

    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        return table is not None and {"coords", "x", "y"} <= set(table.header)

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), _DLC_ROWS)
        animals = _deeplabcut_animals(table)
        if not animals:
            raise InputError(f"{table.path}: is no CSV of DeepLabCut. Expected {_DLC_ROWS}.")
        if len(animals) > 1 and LANDMARKS in animals:
            del animals[LANDMARKS]
            log.info(f"{table.path}: the unique body parts belong to no animal, and are left out.")
        # Labelled images are named by a path, which may be spread over several columns.
        index = table.header.index("coords")
        while table.header[index + 1 : index + 2] == [""]:
            index += 1
        frames, _ = numbers_or_names(table, index)
        columns = _with_poses(Columns.of(table, frames, {}), table, list(animals.values()))
        fields = {"frame": f"column {index + 1}", "point": f"the parts of {', '.join(animals)}"}
        if columns.scores is not None:
            fields["score"] = "their mean likelihood"
        return assemble(Source.of(path, options), replace(columns, fields=fields, cells=None))


def _deeplabcut_animals(table: Table) -> dict[str, list[Part]]:
    if "coords" not in table.header or not table.preamble:
        return {}
    # The row above the body parts names the individuals, unless it names the scorer.
    above = table.preamble[-2] if len(table.preamble) > 1 else []
    individuals = [] if "scorer" in map(heading, above) else above
    parts: dict[tuple[str, str], dict[str, int]] = {}
    animal, part = "the animal", ""
    for column, coordinate in enumerate(table.header):
        if coordinate in ("x", "y", "likelihood"):
            # A spreadsheet writes a name only over the first of its columns.
            animal = "".join(individuals[column : column + 1]) or animal
            part = "".join(table.preamble[-1][column : column + 1]) or part
            if parts.setdefault((animal, part), {}).setdefault(coordinate, column) != column:
                raise InputError(f"{table.path}: {part[:40]!r} has two columns {coordinate}.")
    animals: dict[str, list[Part]] = {}
    for (animal, part), columns in parts.items():
        if not {"x", "y"} <= columns.keys():
            raise InputError(f"{table.path}: {part[:40]!r} of {animal[:40]} lacks its x or y.")
        found = Part(columns["x"], columns["y"], columns.get("likelihood"))
        animals.setdefault(animal, []).append(found)
    return animals
