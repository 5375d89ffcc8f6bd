"""Put a result file in place, whole or not at all, and only inside the output folder."""

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path

from ..data.tracks import Tracks
from ..errors import InputError
from ..files import whole_file
from ..plugins import Sequence, Writer


def destination(out: Path, path_of: Callable[[str], str], name: str) -> Path:
    """Where a sequence's result goes. Refuse a place that cannot or must not be written."""
    relative = Path(path_of(name))
    if relative.anchor or ".." in relative.parts or Path(name).name != name:
        raise InputError(f"the sequence {name!r} cannot be a file in {out}. Rename it.")
    target = out / relative
    nearest = next(folder for folder in target.parents if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, not a folder. Give another output folder.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"{nearest} is read-only. Give another output folder.")
    if target.is_dir():
        raise InputError(
            f"{target} is a folder, not a file. Move it, or give another output folder."
        )
    return target


def write_result(target: Path, writer: Writer, sequence: Sequence, tracks: Tracks) -> None:
    write_results({target: writer}, sequence, tracks)


def write_results(writers: Mapping[Path, Writer], sequence: Sequence, tracks: Tracks) -> None:
    """No file takes its place until all are drafted, and the first takes its place last."""
    with ExitStack() as drafts:
        for target, writer in writers.items():
            file = drafts.enter_context(whole_file(target))
            writer.write(file, sequence, tracks)
            file.flush()
