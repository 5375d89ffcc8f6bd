"""The reader `deeplabcut`: a CSV with a row for each frame, under three or four header rows."""

from dataclasses import replace
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ...common import log
from ..assemble import assemble
from ..sequence_folder import Source, detection_file
from ..tables.columns import Columns
from ..tables.frames import numbers_or_names
from ..tables.headings import heading
from ..tables.layout import peek_table, read_table
from ..tables.table import Table
from .poses import Part, with_poses

EXPECTED = "the header rows scorer, individuals, bodyparts and coords, and a row for each frame"
LANDMARKS = "single"
"""The individual that holds the unique body parts, such as the corners of the arena."""


class DeepLabCutReader:
    def recognises(self, path: Path) -> bool:
        table = peek_table(detection_file(path))
        return table is not None and {"coords", "x", "y"} <= set(table.header)

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        table = read_table(detection_file(path), EXPECTED)
        animals = _animals(table)
        if not animals:
            raise InputError(f"{table.path}: is no CSV of DeepLabCut. Expected {EXPECTED}.")
        if len(animals) > 1 and LANDMARKS in animals:
            del animals[LANDMARKS]
            log.info(f"{table.path}: the unique body parts belong to no animal, and are left out.")
        # Labelled images are named by a path, which may be spread over several columns.
        index = table.header.index("coords")
        while table.header[index + 1 : index + 2] == [""]:
            index += 1
        frames, _ = numbers_or_names(table, index)
        columns = with_poses(Columns.of(table, frames, {}), table, list(animals.values()))
        fields = {"frame": f"column {index + 1}", "point": f"the parts of {', '.join(animals)}"}
        if columns.scores is not None:
            fields["score"] = "their mean likelihood"
        return assemble(Source.of(path, options), replace(columns, fields=fields, cells=None))


def _animals(table: Table) -> dict[str, list[Part]]:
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
