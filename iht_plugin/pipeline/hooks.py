"""The hook specifications. Each hook returns what a plugin offers, by the name that users type."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Protocol

import pluggy

from ..data.detections import CameraMotion
from ..data.feature import Feature
from ..plugins import (
    CameraEstimator,
    Extractor,
    Reader,
    Renderer,
    ResultReader,
    Scorer,
    Sequence,
    Tracker,
    Writer,
)

hookspec = pluggy.HookspecMarker("iht")

Options = Mapping[str, object]
"""The keyword arguments of an extractor."""


class Store(Protocol):
    """Keeps what was extracted from one sequence's frames for later runs."""

    def has_saved(self, name: str) -> bool:
        """Whether this one of `sequence.stored` was saved by a run, and so may be stale."""

    def load(self, name: str, options: Options) -> Feature | None:
        """None if it was never saved. Raises `InputError` if it is stale."""

    def save(self, name: str, options: Options, feature: Feature) -> None:
        """Never in place of a user's own file."""

    def has_camera(self, estimator: str) -> bool:
        """Whether this estimator's answer is saved, and not stale."""

    def load_camera(self, estimator: str) -> CameraMotion | None:
        """None if its answer was that the frames do not show the motion."""

    def save_camera(self, estimator: str, motion: CameraMotion | None) -> None: ...


OpenStore = Callable[[Sequence, list[Path]], Store]
"""Is given the folders to use, the preferred one first."""


class Hooks(Protocol):
    @hookspec
    def iht_readers(self) -> Mapping[str, Reader]:
        """Formats of detections, for `--reader`."""

    @hookspec
    def iht_results(self) -> Mapping[str, ResultReader]:
        """The reader of a tracker's result, under the name `mot`, for `--tracks`."""

    @hookspec
    def iht_extractors(self) -> Mapping[str, Callable[..., Extractor]]:
        """Classes that measure a feature, for `--features`. Each sequence gets a new instance."""

    @hookspec
    def iht_cameras(self) -> Mapping[str, Callable[[], CameraEstimator]]:
        """Classes that find the camera's motion in the frames, for `--camera`."""

    @hookspec
    def iht_stores(self) -> Mapping[str, OpenStore]:
        """The keeper of saved features, under the name `npz`, for `--save-features`."""

    @hookspec
    def iht_trackers(self) -> Mapping[str, Tracker]:
        """Trackers, for `--tracker`."""

    @hookspec
    def iht_writers(self) -> Mapping[str, Writer]:
        """Formats of results, for `--writer`."""

    @hookspec
    def iht_renderers(self) -> Mapping[str, Renderer]:
        """Videos and pictures of tracks, for `iht render --draw`."""

    @hookspec
    def iht_scorers(self) -> Mapping[str, Scorer]:
        """Evaluations, for `iht eval --scorer`."""
