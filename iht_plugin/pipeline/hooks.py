"""The hooks that a plugin implements, and the registry of what the installed plugins offer."""

import logging
from collections.abc import Callable, Mapping
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Generic, Protocol, Self, TypeVar

import pluggy

from .. import plugins
from ..errors import InputError
from ..plugins import Store

# `Store` is documented under this path too.
__all__ = ["OWN_PACKAGE", "Catalogue", "Hooks", "Registry", "Store"]

OWN_PACKAGE = "iht-plugin"
Offer = TypeVar("Offer")
hookspec = pluggy.HookspecMarker("iht")
log = logging.getLogger(__name__)


class Hooks(Protocol):
    """Each hook returns what a plugin offers, by the name that users type."""

    @hookspec
    def iht_readers(self) -> Mapping[str, plugins.Reader]:
        """Formats of detections, for `--reader`."""

    @hookspec
    def iht_results(self) -> Mapping[str, plugins.ResultReader]:
        """Formats of a tracker's result, for `--result-reader`."""

    @hookspec
    def iht_extractors(self) -> Mapping[str, Callable[..., plugins.Extractor]]:
        """Classes that measure a feature, for `--features`. Each sequence gets a new instance."""

    @hookspec
    def iht_cameras(self) -> Mapping[str, Callable[[], plugins.CameraEstimator]]:
        """Classes that find the camera's motion in the frames, for `--camera`."""

    @hookspec
    def iht_stores(self) -> Mapping[str, plugins.OpenStore]:
        """Keepers of saved features, for `--store`."""

    @hookspec
    def iht_trackers(self) -> Mapping[str, plugins.Tracker]:
        """Trackers, for `--tracker`."""

    @hookspec
    def iht_writers(self) -> Mapping[str, plugins.Writer]:
        """Formats of results, for `--writer`."""

    @hookspec
    def iht_renderers(self) -> Mapping[str, plugins.Renderer]:
        """Videos and pictures of tracks, for `iht render --draw`."""

    @hookspec
    def iht_scorers(self) -> Mapping[str, plugins.Scorer]:
        """Evaluations, for `iht eval --scorer`."""


class Catalogue(Generic[Offer]):
    """All that the plugins offer for one role."""

    def __init__(self, role: str, title: str | None = None) -> None:
        self.role, self.title = role, title or role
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
            raise InputError(f"there is no {self.title} {name!r}. Installed: {installed}.")
        return self.offers[name]


class Registry:
    """A catalogue for each hook."""

    def __init__(self) -> None:
        self.catalogues: list[Catalogue[Any]] = []
        self.readers: Catalogue[plugins.Reader] = self._catalogue("reader")
        self.results: Catalogue[plugins.ResultReader] = self._catalogue("result", "result reader")
        self.extractors: Catalogue[Callable[..., plugins.Extractor]] = self._catalogue("extractor")
        self.cameras: Catalogue[Callable[[], plugins.CameraEstimator]] = self._catalogue("camera")
        self.stores: Catalogue[plugins.OpenStore] = self._catalogue("store")
        self.trackers: Catalogue[plugins.Tracker] = self._catalogue("tracker")
        self.writers: Catalogue[plugins.Writer] = self._catalogue("writer")
        self.renderers: Catalogue[plugins.Renderer] = self._catalogue("renderer")
        self.scorers: Catalogue[plugins.Scorer] = self._catalogue("scorer")

    def _catalogue(self, role: str, title: str | None = None) -> Catalogue[Any]:
        self.catalogues.append(Catalogue(role, title))
        return self.catalogues[-1]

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
