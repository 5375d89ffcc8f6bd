"""The reader `deeplabcut`: a CSV with a row for each frame, under three or four header rows."""

from dataclasses import replace
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ...common import log
from ..assemble import assemble_videos
from ..file_names import sequence_name
from ..sequence_folder import SequenceFolder, detection_file
from ..tables.frames import numbers_or_names
from ..tables.headings import heading
from ..tables.layout import peek_table, read_table
from ..tables.table import Table
from .poses import Part, pose_columns

EXPECTED = "the header rows scorer, individuals, bodyparts and coords, and a row for each frame"
LANDMARKS = "single"
"""The individual that holds the unique body parts, such as the corners of the arena."""


class DeepLabCutReader:
    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        return table is not None and "coords" in table.header[:2]

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), EXPECTED)
        animals = _animals(table)
        if not animals:
            raise InputError(f"{table.path}: is no CSV of DeepLabCut. Expected {EXPECTED}.")
        if len(animals) > 1 and LANDMARKS in animals:
            del animals[LANDMARKS]
            log.info(f"{table.path}: the unique body parts belong to no animal, and are left out.")
        # Labelled images are named by a path, which may be spread over several columns.
        index = table.header.index("x") - 1
        frames, _ = numbers_or_names(table, index)
        columns, _ = pose_columns(table, frames, list(animals.values()))
        fields = {"frame": f"column {index + 1}", "point": f"the parts of {', '.join(animals)}"}
        if columns.scores is not None:
            fields["score"] = "their mean likelihood"
        folder, videos = SequenceFolder.of(path, options), {"": replace(columns, fields=fields)}
        return assemble_videos(sequence_name(path), videos, folder, options)


def _animals(table: Table) -> dict[str, list[Part]]:
    # The row above the body parts names the individuals, unless it names the scorer.
    above, header = table.preamble[-2] if len(table.preamble) > 1 else [], table.header
    individuals = [] if "scorer" in map(heading, above[:2]) else above
    animals: dict[str, list[Part]] = {}
    animal = "the animal"
    for x in range(1, len(header)):
        if x < len(individuals) and individuals[x]:
            animal = individuals[x]  # a spreadsheet writes it only over the first of its columns
        if header[x : x + 2] == ["x", "y"]:
            score = x + 2 if header[x + 2 : x + 3] == ["likelihood"] else None
            animals.setdefault(animal, []).append(Part(x, x + 1, score))
    return animals
