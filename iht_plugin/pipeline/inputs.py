"""Read the input: find its sequences and a reader for each, and a person's corrections."""

import logging
import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..data.constraints import Constraint
from ..data.detections import Detections
from ..errors import InputError, as_input_error
from ..files import read_text
from ..plugins import Reader, ReadOptions, Sequence
from .hooks import Catalogue
from .plausibility import checked

GENERAL_READER = "mot"
"""It accepts any file, to say what is wrong with it, and so it is asked last."""
TABLE_SUFFIXES = (".txt", ".csv", ".tsv")
IGNORED_STEMS = ("camera", "classes", "gt", "license", "readme", "seqmap")
"""The stems of files that often lie among detection files."""

# A file of corrections, as docs/repairing.md describes it. Ten digits keep a number within int64.
CORRECTIONS_VERSION = 1
_NUMBER = r"-?[0-9]{1,10}(?:\.[0-9]*)?"
_DETECTION = rf"([0-9]{{1,10}})(?:\s*:\s*({_NUMBER})\s*,\s*({_NUMBER}))?"
_LINE = re.compile(rf"(same|different)[\s,;]+{_DETECTION}[\s,;]+{_DETECTION}[\s,;]*", re.I)

log = logging.getLogger(__name__)


class Input(NamedTuple):
    sequences: list[Sequence]
    sources: dict[str, Path]
    """The file or folder that each sequence is in."""
    faults: dict[str, InputError]
    """By the name of each source that could not be read."""
    readers: dict[str, str]
    """The name of each sequence's reader."""


def read_sequences(
    path: Path, readers: Catalogue[Reader], options: ReadOptions, name: str | None = None
) -> list[Sequence]:
    """The sequences in a file, a sequence's folder, or a folder of those."""
    found = read_sources(path, readers, options, name)
    if found.faults:
        raise next(iter(found.faults.values()))
    return found.sequences


def read_sources(
    path: Path, readers: Catalogue[Reader], options: ReadOptions, name: str | None = None
) -> Input:
    """As `read_sequences`, but a source that cannot be read is noted and the others go on."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    names = [name] if name else sorted(readers.offers, key=lambda name: name == GENERAL_READER)
    found = Input([], {}, {}, {})
    for source, reader in _sources(path, {name: readers[name] for name in names}, bool(name)):
        try:
            sequences = [checked(sequence, options) for sequence in reader.read(source, options)]
        except (InputError, OSError) as error:
            found.faults[source.name] = as_input_error(error)
            continue
        for sequence in sequences:
            if sequence.name in found.sources:
                raise InputError(f"{path}: two sequences are named {sequence.name!r}. Rename one.")
            found.sequences.append(sequence)
            found.sources[sequence.name] = source
            found.readers[sequence.name] = next(each for each in names if readers[each] is reader)
    count = len(found.sequences) + len(found.faults)
    if count == 0:
        raise InputError(
            f"{path}: no detections found. Expected a detection file, "
            "a folder with det/det.txt or YOLO labels, or a folder of these."
        )
    if (options.frames or options.camera) and count > 1:
        option = "--frames" if options.frames else "a --camera file"
        raise InputError(f"{path} holds {count} sequences, but {option} serves only one.")
    return found


def _sources(path: Path, readers: dict[str, Reader], is_named: bool) -> list[tuple[Path, Reader]]:
    """What to read, and with what: the path itself, or else its folders, or else its files."""
    if reader := _reader_of(path, readers.values()):
        return [(path, reader)]
    sources = _folders(path, readers) or _files(path, readers, is_named)
    if is_named and not sources:
        # The reader that the user named can best say what is wrong.
        return [(path, reader) for reader in readers.values()]
    return sources


def _folders(path: Path, readers: dict[str, Reader]) -> list[tuple[Path, Reader]]:
    found = {folder: _reader_of(folder, readers.values()) for folder in sorted(path.glob("[!.]*/"))}
    skipped = [folder.name for folder, reader in found.items() if reader is None]
    if 0 < len(skipped) < len(found):
        log.warning(f"{path}: skipped, as no detections were found there: {', '.join(skipped)}.")
    return [(folder, reader) for folder, reader in found.items() if reader]


def _files(path: Path, readers: dict[str, Reader], is_named: bool) -> list[tuple[Path, Reader]]:
    """A table is never skipped in silence: if no reader knows it, the last one gets it."""
    specific = [reader for name, reader in readers.items() if name != GENERAL_READER]
    found = {
        file: _reader_of(file, specific)
        for file in sorted(path.glob("[!.]*"))
        if file.is_file() and file.stem.lower() not in IGNORED_STEMS
    }
    if not readers or (is_named and specific and not any(found.values())):
        return []
    *_, last = readers.values()
    return [
        (file, reader or last)
        for file, reader in found.items()
        if reader or file.suffix.lower() in TABLE_SUFFIXES
    ]


def _reader_of(source: Path, readers: Iterable[Reader]) -> Reader | None:
    return next((reader for reader in readers if reader.recognises(source)), None)


def check_corrections(path: Path | None, names: Collection[str]) -> None:
    """`path` is the only sequence's file, or a folder with a file for some of the sequences."""
    if path is not None and path.is_dir():
        for file in sorted(path.glob("*.txt")):
            if file.stem not in names:
                raise InputError(f"{file}: the input has no sequence of this name.")
    elif path is not None and len(names) > 1:
        raise InputError(f"{path}: serves one sequence. Give a folder with a SEQUENCE.txt each.")


def corrected(sequence: Sequence, path: Path | None, point_size: float) -> Sequence:
    """The sequence with its corrections, as must-link and cannot-link constraints."""
    if path is None:
        return sequence
    if path.is_dir():
        path = path / f"{sequence.name}.txt"
        if not path.exists():
            return sequence
    return replace(sequence, detections=_read_corrections(path, sequence.detections, point_size))


def _read_corrections(file: Path, detections: Detections, reach: float) -> Detections:
    constraints = []
    for number, line in enumerate(read_text(file).splitlines(), start=1):
        text, place = line.partition("#")[0].strip(), f"{file}, line {number}"
        if version := re.fullmatch(r"version\s+([0-9]{1,9})", text, re.I):
            if int(version[1]) != CORRECTIONS_VERSION:
                raise InputError(
                    f"{place}: corrections of version {version[1]}. Upgrade iht-plugin."
                )
        elif found := _LINE.fullmatch(text):
            first = _row(detections, reach, place, *found.group(2, 3, 4))
            second = _row(detections, reach, place, *found.group(5, 6, 7))
            constraints.append(Constraint(found[1].lower() == "same", first, second, place))
        elif text:
            raise InputError(
                f"{place}: cannot read {text[:60]!r}. Expected same or different, and two "
                "detections, each a row's number or FRAME:X,Y."
            )
    return replace(detections, rulings=tuple(constraints))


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
