"""Find the sequences in the input, and a reader for each."""

import logging
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..plugins import Reader, ReadOptions, Sequence
from .registry import Catalogue

GENERAL_READER = "mot"
"""It accepts any file, to say what is wrong with it, and so it is asked last."""
TABLE_SUFFIXES = (".txt", ".csv", ".tsv")
NO_DETECTIONS = ("camera", "classes", "gt", "license", "readme", "seqmap")
"""The stems of files that often lie among detection files."""

log = logging.getLogger(__name__)


def read_sequences(
    path: Path, readers: Catalogue[Reader], options: ReadOptions, name: str | None = None
) -> list[Sequence]:
    """The sequences in a file, a sequence's folder, or a folder of those."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    names = [name] if name else sorted(readers.offers, key=lambda name: name == GENERAL_READER)
    sources = _sources(path, {name: readers[name] for name in names}, is_named=bool(name))
    sequences = [
        sequence for source, reader in sources for sequence in reader.read(source, options)
    ]
    if not sequences:
        raise InputError(
            f"{path}: no detections found. Expected a detection file, "
            "a folder with det/det.txt or YOLO labels, or a folder of these."
        )
    if (options.frames or options.camera) and len(sequences) > 1:
        option = "--frames" if options.frames else "a --camera file"
        raise InputError(f"{path} holds {len(sequences)} sequences, but {option} serves only one.")
    [(commonest, count)] = Counter(sequence.name for sequence in sequences).most_common(1)
    if count > 1:
        raise InputError(f"{path}: {count} sequences are named {commonest!r}. Rename them.")
    return sequences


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
    particular = [reader for name, reader in readers.items() if name != GENERAL_READER]
    found = {
        file: _reader_of(file, particular)
        for file in sorted(path.glob("[!.]*"))
        if file.is_file() and file.stem.lower() not in NO_DETECTIONS
    }
    if not readers or (is_named and particular and not any(found.values())):
        return []
    *_, last = readers.values()
    return [
        (file, reader or last)
        for file, reader in found.items()
        if reader or file.suffix.lower() in TABLE_SUFFIXES
    ]


def _reader_of(source: Path, readers: Iterable[Reader]) -> Reader | None:
    return next((reader for reader in readers if reader.recognises(source)), None)
