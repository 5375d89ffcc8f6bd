"""What a finished sequence was made from, so that a rerun can tell whether to skip it."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from ..files import whole_file
from .job import Job
from .registry import OWN_PACKAGE


class Receipt:
    def __init__(self, job: Job, out: Path, source: Path, name: str) -> None:
        self._job, self._source, self._file = job, source, out / ".finished" / name

    def holds(self) -> bool:
        return self._file.is_file() and self._file.read_bytes() == self._digest()

    @contextmanager
    def renewed(self) -> Iterator[None]:
        """While the results are written there is none, so a kill cannot leave a false one."""
        self._file.unlink(missing_ok=True)
        yield
        with whole_file(self._file) as file:
            file.write(self._digest())

    def _digest(self) -> bytes:
        """Of the release, the user's choices, and the size and age of every file that counts."""
        job, options = self._job, self._job.options
        choices = (
            job.settings.model_dump(exclude={"weights"}),
            replace(options, frames=None, camera=None),
            *(
                job.features,
                job.reader,
                job.tracker,
                job.writers,
                job.camera,
                job.extractor_options,
            ),
        )
        paths = (
            self._source,
            options.frames,
            options.camera,
            job.settings.weights,
            job.corrections,
            job.theirs,
        )
        files = [path and list(_files(path)) for path in paths]
        return (
            hashlib.sha256(ascii((version(OWN_PACKAGE), choices, files)).encode())
            .hexdigest()
            .encode()
        )


def _files(path: Path) -> Iterator[tuple[str, int, int]]:
    """A sequence's files lie at most one folder down."""
    for file in sorted([path, *path.glob("[!.]*"), *path.glob("[!.]*/[!.]*")]):
        if file.is_file():
            yield file.name, file.stat().st_size, file.stat().st_mtime_ns
