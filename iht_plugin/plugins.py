"""What a plugin's author imports. docs/plugins.md shows how to use it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Protocol, runtime_checkable

import pluggy

from .data.arrays import Floats
from .data.detections import Detections
from .data.feature import Feature
from .data.sequence import Footage, Frame, Image, Progress, Sequence, Truth
from .data.tracks import Tracks
from .settings import Settings

__all__ = [
    "CameraEstimator",
    "Extractor",
    "Footage",
    "Frame",
    "Image",
    "Packer",
    "Progress",
    "ReadOptions",
    "Reader",
    "Renderer",
    "ResultReader",
    "Scorer",
    "Scores",
    "Sequence",
    "Tracker",
    "Truth",
    "Writer",
    "hookimpl",
]

hookimpl = pluggy.HookimplMarker("iht")


@dataclass(frozen=True)
class ReadOptions:
    """What the user said about the input. It overrides what the files say."""

    fps: float | None = None
    frames: Path | None = None
    """A video, or a folder of images."""
    points: bool = False
    """Read ground-plane points instead of boxes."""
    camera: Path | None = None
    """A file of the camera's motion."""
    image_size: tuple[int, int] | None = None
    """Width and height in pixels."""
    corners: bool = False
    """A box is left, top, right, bottom where the format has width and height."""


@dataclass(frozen=True)
class Scores:
    """Metrics by name. Ratios are percentages, and counts are integers."""

    combined: Mapping[str, float]
    sequences: Mapping[str, Mapping[str, float]]


class Reader(Protocol):
    def recognises(self, path: Path) -> bool:
        """Whether this file or folder is in the reader's format."""

    def read(self, path: Path, options: ReadOptions) -> Iterable[Sequence]:
        """The sequences in it."""


class ResultReader(Protocol):
    def __call__(self, path: Path, sequence: Sequence, only_one: bool, /) -> Tracks:
        """This sequence's tracks in a tracker's folder. A lone file serves if it is the only one.

        A row's source is the detection under it, or -1.
        """


class Extractor(Protocol):
    def extract(self, frame: Frame) -> Feature:
        """A feature with one row for each of the frame's boxes. Frames come in order."""


class CameraEstimator(Protocol):
    def step(self, frame: Frame) -> Floats | None:
        """The (2, 3) matrix that takes a pixel of the last frame given to its place in this one.

        None if that cannot be told, as for the first frame.
        """


class Tracker(Protocol):
    def __call__(
        self, detections: Detections, settings: Settings, /, *, progress: Progress | None = None
    ) -> Tracks:
        """The tracks of one sequence."""


class Writer(Protocol):
    def path(self, name: str) -> str:
        """Where the sequence of this name goes, relative to the output folder."""

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        """Fill the file. It takes its place only if this returns."""


@runtime_checkable
class Packer(Writer, Protocol):
    """A writer that ends a run by packing the files at its `path` into one.

    Its `write` is called only if no other writer of the run has that path.
    """

    archive: str
    """Where the packed file goes, relative to the output folder."""

    def pack(self, file: BinaryIO, results: Mapping[str, Path]) -> None:
        """Fill the file from each sequence's result."""


class Renderer(Protocol):
    suffixes: tuple[str, ...]
    """Of the files that it can make, the usual one first."""

    def render(
        self,
        target: Path,
        sequence: Sequence,
        runs: Mapping[str, Tracks],
        progress: Progress | None = None,
    ) -> None:
        """Draw one or more results, by caption. Write the file whole or not at all."""


class Scorer(Protocol):
    def __call__(
        self, truth: Path, results: Path, /, *, benchmark: str | None, radius: float | None
    ) -> Scores:
        """Score a folder of results against the ground truth."""
