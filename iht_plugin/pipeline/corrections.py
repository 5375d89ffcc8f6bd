"""The file in which a person corrects tracks. docs/repairing.md gives its format."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..data.constraints import Constraint
from ..data.detections import Detections
from ..errors import InputError
from ..files import read_text
from ..plugins import Sequence

FORMAT_VERSION = 1
_NUMBER = r"-?[0-9]{1,10}(?:\.[0-9]*)?"
_DETECTION = rf"([0-9]{{1,10}})(?:\s*:\s*({_NUMBER})\s*,\s*({_NUMBER}))?"
_LINE = re.compile(rf"(same|different)[\s,;]+{_DETECTION}[\s,;]+{_DETECTION}[\s,;]*", re.I)


def check_corrections(path: Path | None, names: Collection[str]) -> None:
    """`path` is the only sequence's file, or a folder with a file for some of the sequences."""
    if path is not None and path.is_dir():
        for file in sorted(path.glob("*.txt")):
            if file.stem not in names:
                raise InputError(f"{file}: the input has no sequence of this name.")
    elif path is not None and len(names) > 1:
        raise InputError(f"{path}: serves one sequence. Give a folder with a SEQUENCE.txt each.")


def corrected(sequence: Sequence, path: Path | None, point_size: float) -> Sequence:
    file = path / f"{sequence.name}.txt" if path and path.is_dir() else path
    if file is None or (file != path and not file.exists()):
        return sequence
    return replace(sequence, detections=_read(file, sequence.detections, point_size))


def _read(file: Path, detections: Detections, reach: float) -> Detections:
    rulings = []
    for number, line in enumerate(read_text(file).splitlines(), start=1):
        text, place = line.partition("#")[0].strip(), f"{file}, line {number}"
        if version := re.fullmatch(r"version\s+([0-9]{1,9})", text, re.I):
            if int(version[1]) != FORMAT_VERSION:
                raise InputError(
                    f"{place}: corrections of version {version[1]}. Upgrade iht-plugin."
                )
        elif found := _LINE.fullmatch(text):
            rows = [_row(detections, reach, place, *found.groups()[at : at + 3]) for at in (1, 4)]
            rulings.append(Constraint(found[1].lower() == "same", rows[0], rows[1], place))
        elif text:
            raise InputError(
                f"{place}: cannot read {text[:60]!r}. Expected same or different, and two "
                "detections, each a row's number or FRAME:X,Y."
            )
    return replace(detections, rulings=tuple(rulings))


def _row(
    detections: Detections, reach: float, place: str, number: str, x: str | None, y: str | None
) -> int:
    """A row's own number, or the detection of a frame whose middle is nearest to a spot in it."""
    if x is None or y is None:
        return int(number)
    rows = np.flatnonzero((detections.frames == int(number)) & detections.usable)
    starts, sizes = detections.coordinates[rows, :2], detections.coordinates[rows, 2:]
    middles, halves = (starts, reach) if detections.are_points else (starts + sizes / 2, sizes / 2)
    away = np.abs((middles - [float(x), float(y)]) / halves).max(axis=1)
    if away.min(initial=np.inf) > 1:
        raise InputError(f"{place}: frame {number} has no detection at {x},{y}.")
    return int(rows[away.argmin()])
