"""What a run is asked to do, and the stamp that lets a later run resume it."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from pathlib import Path

from ..files import whole_file
from ..plugins import Options, Progress, ReadOptions
from ..settings import Settings, load_settings
from .hooks import OWN_PACKAGE

Meter = Callable[[str], AbstractContextManager[Progress | None]]
"""Shows the progress of the step that it is given the title of."""


def no_meter(title: str) -> AbstractContextManager[None]:
    return nullcontext()


@dataclass(frozen=True)
class Job:
    """All that the user chose. Plugins go by name, so a job can be sent to another process."""

    source: Path
    out: Path | None = None
    settings: Settings = field(default_factory=load_settings)
    features: tuple[str, ...] | None = None
    """None for the stored features, and colour where there are frames."""
    options: ReadOptions = field(default_factory=ReadOptions)
    reader: str | None = None
    tracker: str = "iht"
    writers: tuple[str, ...] = ("trackeval",)
    camera: str | None = None
    """`boxes` or an estimator. None for a file of the camera's motion, or else the frames."""
    extractor_options: Mapping[str, Options] = field(default_factory=dict)
    save_features: bool = False
    corrections: Path | None = None
    input_tracks: Path | None = None
    """Another tracker's result, to be refined."""
    resume: bool = False
    """Skip the sequences that an earlier run finished from the same input and choices."""
    jobs: int = 1
    scheduler: str | None = None
    """The address of a Dask cluster."""
    result_reader: str = "mot"
    store: str = "npz"
    """What keeps saved features."""


def stamp_file(out: Path, name: str) -> Path:
    """Whoever else writes a sequence's result there must remove this."""
    return out / ".finished" / name


class ResumeStamp:
    """What a finished sequence was made from, so that --resume can tell whether to skip it."""

    def __init__(self, job: Job, out: Path, source: Path, name: str) -> None:
        self._job, self._source, self._file = job, source, stamp_file(out, name)
        self._saved_features = out / "features" / name

    def is_current(self) -> bool:
        """A run that saved its features also serves one that would not."""
        if not self._file.is_file():
            return False
        return self._file.read_bytes().startswith(self._digests(self._job.save_features))

    @contextmanager
    def renewed(self, are_features_saved: bool) -> Iterator[None]:
        """While the results are written there is none, so a kill cannot leave a false one."""
        self._file.unlink(missing_ok=True)
        yield
        with whole_file(self._file) as file:
            file.write(self._digests(are_features_saved))

    def _digests(self, with_features: bool) -> bytes:
        """That of the results, and then that of the features in OUT."""
        digests = [self._results_digest()]
        if with_features:
            digests.append(_digest(list(_files(self._saved_features))))
        return b"\n".join(digests)

    def _results_digest(self) -> bytes:
        """Of the release, the user's choices, and the size and age of every file that counts."""
        job, options = self._job, self._job.options
        settings = job.settings.model_dump(exclude={"weights"})
        plugins = (job.features, job.reader, job.tracker, job.writers, job.camera)
        reading = replace(options, frames=None, camera=None)
        choices = (settings, reading, *plugins, job.result_reader, job.store, job.extractor_options)
        inputs = (self._source, options.frames, options.camera)
        paths = (*inputs, job.settings.weights, job.corrections, job.input_tracks)
        files = [list(_files(path)) if path else None for path in paths]
        return _digest((version(OWN_PACKAGE), choices, files))


def _digest(description: object) -> bytes:
    return hashlib.sha256(ascii(description).encode()).hexdigest().encode()


def _files(path: Path) -> Iterator[tuple[str, int, int]]:
    """A sequence's files lie at most one folder down."""
    for file in sorted([path, *path.glob("[!.]*"), *path.glob("[!.]*/[!.]*")]):
        if file.is_file():
            yield file.name, file.stat().st_size, file.stat().st_mtime_ns
