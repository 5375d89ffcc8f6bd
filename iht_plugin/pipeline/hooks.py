"""The hook specifications. Each hook returns what a plugin offers, by the name that users type."""

from collections.abc import Callable, Mapping
from typing import Protocol

import pluggy

from ..plugins import (
    CameraEstimator,
    Extractor,
    OpenStore,
    Reader,
    Renderer,
    ResultReader,
    Scorer,
    Store,
    Tracker,
    Writer,
)

__all__ = ["Hooks", "Store"]  # `Store` is documented under this path too.

hookspec = pluggy.HookspecMarker("iht")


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
