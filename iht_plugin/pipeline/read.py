"""Find the sequences in the input, and a reader for each."""

import logging
from collections import Counter
from pathlib import Path

from ..errors import InputError
from ..plugins import Reader, ReadOptions, Sequence
from .registry import Catalogue

GENERAL_READER = "mot"
"""It accepts any file, to say what is wrong with it, and so it is asked last."""

log = logging.getLogger(__name__)


def read_sequences(
    path: Path, readers: Catalogue[Reader], options: ReadOptions, name: str | None = None
) -> list[Sequence]:
    """The sequences in a file, a sequence's folder, or a folder of those."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder.")
    names = [name] if name else sorted(readers.offers, key=lambda name: name == GENERAL_READER)
    sources = _sources(path, [readers[name] for name in names])
    sequences = [
        sequence for source, reader in sources for sequence in reader.read(source, options)
    ]
    if not sequences:
        raise InputError(
            f"{path}: no detections found. Expected a detection file, "
            "a folder with det/det.txt, or a folder of such folders."
        )
    if (options.frames or options.camera) and len(sequences) > 1:
        option = "--frames" if options.frames else "a --camera file"
        raise InputError(f"{path} holds {len(sequences)} sequences, but {option} serves only one.")
    [(commonest, count)] = Counter(sequence.name for sequence in sequences).most_common(1)
    if count > 1:
        raise InputError(f"{path}: {count} sequences are named {commonest!r}. Rename them.")
    return sequences


def _sources(path: Path, readers: list[Reader]) -> list[tuple[Path, Reader]]:
    def reader_of(source: Path) -> Reader | None:
        return next((reader for reader in readers if reader.recognises(source)), None)

    if reader := reader_of(path):
        return [(path, reader)]
    folders = {folder: reader_of(folder) for folder in sorted(path.glob("[!.]*/"))}
    skipped = [folder.name for folder, reader in folders.items() if reader is None]
    if 0 < len(skipped) < len(folders):
        log.warning(f"{path}: skipped, as no detections were found there: {', '.join(skipped)}.")
    return [(folder, reader) for folder, reader in folders.items() if reader]
