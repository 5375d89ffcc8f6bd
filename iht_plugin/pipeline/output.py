"""The output folder of a run."""

from dataclasses import dataclass
from pathlib import Path

from ..plugins import Sequence, Writer
from ..tracks import Tracks
from .labels import write_labels
from .write import destination, write_result


@dataclass(frozen=True)
class Output:
    folder: Path
    writers: list[Writer]

    def check(self, sequence: Sequence) -> None:
        """Refuse, before any work is done, a sequence that could not be written."""
        for writer in self.writers:
            destination(self.folder, writer.path, sequence.name)

    def write(self, sequence: Sequence, tracks: Tracks) -> Path:
        """Returns the first writer's file."""
        targets = [destination(self.folder, writer.path, sequence.name) for writer in self.writers]
        for target, writer in zip(targets, self.writers, strict=True):
            write_result(target, writer, sequence, tracks)
        write_labels(self.folder, sequence.name, tracks)
        return targets[0]

    def close(self, names: list[str]) -> None:
        """Called once these sequences are all written."""
