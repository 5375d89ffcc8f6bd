"""The hooks that a plugin implements, and the registry of what the installed plugins offer."""

import logging
from collections.abc import Callable, Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, Protocol, Self, TypeVar

import pluggy

from ..errors import InputError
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

# `Store` is documented under this path too.
__all__ = ["OWN_PACKAGE", "Catalogue", "Hooks", "Registry", "Store"]

OWN_PACKAGE = "iht-plugin"
Offer = TypeVar("Offer")
hookspec = pluggy.HookspecMarker("iht")
log = logging.getLogger(__name__)


class Hooks(Protocol):
    """Each hook returns what a plugin offers, by the name that users type."""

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


class Catalogue(Generic[Offer]):
    """All that the plugins offer for one role."""

    def __init__(self, role: str) -> None:
        self.role = role
        self.offers: dict[str, Offer] = {}
        self.packages: dict[str, str] = {}

    def add(self, offers: Mapping[str, Offer], package: str) -> None:
        for name, offer in offers.items():
            if name in self.offers:
                owner = self.packages[name]
                log.warning(f"{self.role} {name!r} of {package} is ignored: {owner} has that name.")
            else:
                self.offers[name] = offer
                self.packages[name] = package

    def __getitem__(self, name: str) -> Offer:
        if name not in self.offers:
            installed = ", ".join(self.offers) or "none"
            raise InputError(f"there is no {self.role} {name!r}. Installed: {installed}.")
        return self.offers[name]


class Registry:
    """A catalogue for each hook."""

    def __init__(self) -> None:
        self.readers = Catalogue[Reader]("reader")
        self.results = Catalogue[ResultReader]("result")
        self.extractors = Catalogue[Callable[..., Extractor]]("extractor")
        self.cameras = Catalogue[Callable[[], CameraEstimator]]("camera")
        self.stores = Catalogue[OpenStore]("store")
        self.trackers = Catalogue[Tracker]("tracker")
        self.writers = Catalogue[Writer]("writer")
        self.renderers = Catalogue[Renderer]("renderer")
        self.scorers = Catalogue[Scorer]("scorer")

    @classmethod
    def installed(cls) -> Self:
        """The entry points of the group `iht`. One that fails is named and left out."""
        registry = cls()
        for entry in sorted(entry_points(group="iht"), key=_precedence):
            package = f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module
            try:
                registry.add(entry.load(), package)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}"
                log.warning(f"plugin {entry.name!r} of {package} failed to load: {cause}")
        return registry

    @property
    def catalogues(self) -> list[Catalogue[Any]]:
        return [
            self.readers,
            self.results,
            self.extractors,
            self.cameras,
            self.stores,
            self.trackers,
            self.writers,
            self.renderers,
            self.scorers,
        ]

    def add(self, plugin: object, package: str) -> None:
        """Take all that a module or object offers, or nothing if one of its hooks fails."""
        # With a manager to itself, a plugin's failure cannot cut short the calls to the others.
        manager = pluggy.PluginManager("iht")
        manager.add_hookspecs(Hooks)
        manager.register(plugin)
        manager.check_pending()
        answers = [
            (catalogue, dict(offers))
            for catalogue in self.catalogues
            for offers in getattr(manager.hook, f"iht_{catalogue.role}s")()
        ]
        for catalogue, offers in answers:
            catalogue.add(offers, package)


def _precedence(entry: EntryPoint) -> tuple[bool, str]:
    """The built-in plugins come first, so that installing another never replaces them."""
    package = entry.dist.name if entry.dist else ""
    return package != OWN_PACKAGE, entry.name
