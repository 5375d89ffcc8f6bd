"""Write results: each file whole or not at all, and only inside the output folder."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from ..data.label_table import HEADER, csv_line
from ..data.tracks import Tracks
from ..errors import InputError
from ..files import whole_file
from ..plugins import Packer, Sequence, Writer

ANY_NAME = "SEQUENCE"
"""Stands for a sequence's name where a path must be known without one."""

log = logging.getLogger(__name__)


class Output:
    """It remembers nothing of what it wrote, so several processes can fill one folder."""

    def __init__(self, folder: Path, writers: list[Writer]) -> None:
        if not writers:
            raise InputError("--writer names no writer. Leave it out, or see `iht plugins`.")
        self.folder = folder
        self.writers = _one_for_each_path(writers)
        self.packers = [writer for writer in writers if isinstance(writer, Packer)]

    def check(self, sequence: Sequence) -> None:
        """Refuse, before any work is done, a sequence that could not be written."""
        self._targets(sequence.name)
        for packer in self.packers:
            self._archive(packer)

    def has(self, name: str) -> bool:
        """Whether every writer's file of this sequence is there, from whichever run."""
        return all(target.is_file() for target in self._targets(name))

    def write(self, sequence: Sequence, tracks: Tracks) -> Path:
        """Returns the first writer's file, which is the last to take its place."""
        targets, label_writer = self._targets(sequence.name), LabelWriter()
        if any(tracks.labels.values()):
            table = destination(self.folder, label_writer.path, sequence.name)
            targets.setdefault(table, label_writer)
        write_results(targets, sequence, tracks)
        # The labels of an earlier run are those of other ids.
        labels = self.folder / label_writer.path(sequence.name)
        if labels not in targets and labels.is_file():
            labels.unlink()
        return next(iter(targets))

    def close(self, names: list[str]) -> None:
        """Called once these sequences are all written, by this run or an earlier one."""
        for packer in self.packers:
            archive = self._archive(packer)
            results = {name: destination(self.folder, packer.path, name) for name in sorted(names)}
            for name, result in results.items():
                if not result.is_file():
                    raise InputError(f"{result}: is missing from {archive.name}. Track {name}.")
            with whole_file(archive) as file:
                packer.pack(file, results)
            log.info(f"The results are packed in {archive}")

    def _targets(self, name: str) -> dict[Path, Writer]:
        return {destination(self.folder, writer.path, name): writer for writer in self.writers}

    def _archive(self, packer: Packer) -> Path:
        return destination(self.folder, lambda _: packer.archive, ANY_NAME)


def _one_for_each_path(writers: list[Writer]) -> list[Writer]:
    """A packer gives way to a writer whose files it can pack."""
    owners: dict[str, Writer] = {}
    for writer in writers:
        path = writer.path(ANY_NAME)
        if path not in owners or isinstance(owners[path], Packer):
            owners[path] = writer
        elif not isinstance(writer, Packer):
            raise InputError(
                f"--writer names two writers of {path}. "
                "Choose one, or run each with an output folder of its own."
            )
    return list(owners.values())


class LabelWriter:
    """The table of each track's voted labels, which goes beside the results."""

    def path(self, name: str) -> str:
        return f"labels/{name}.csv"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        rows = sorted(
            (identity, feature, label.name, f"{label.confidence:.3f}")
            for feature, votes in tracks.labels.items()
            for identity, label in votes.items()
        )
        file.writelines(csv_line(map(str, row)) for row in [HEADER, *rows])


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


def write_results(writers: Mapping[Path, Writer], sequence: Sequence, tracks: Tracks) -> None:
    """No file takes its place until all are drafted, and the first takes its place last."""
    with ExitStack() as drafts:
        for target, writer in writers.items():
            file = drafts.enter_context(whole_file(target))
            writer.write(file, sequence, tracks)
            file.flush()
