"""The output folder of a run."""

import logging
from pathlib import Path

from ..data.tracks import Tracks
from ..errors import InputError
from ..files import whole_file
from ..plugins import Packer, Sequence, Writer
from .labels import LabelWriter
from .write import destination, write_results

ANY_NAME = "SEQUENCE"
LABELS = LabelWriter()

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
        targets = self._targets(sequence.name)
        if any(tracks.labels.values()):
            targets.setdefault(destination(self.folder, LABELS.path, sequence.name), LABELS)
        write_results(targets, sequence, tracks)
        # The labels of an earlier run are those of other ids.
        labels = self.folder / LABELS.path(sequence.name)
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
