"""The built-in renderers. Each imports its drawing libraries only when it is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from iht_plugin import InputError, Tracks
from iht_plugin.plugins import Progress, Sequence

Runs = Mapping[str, Tracks]


@dataclass
class LazyRenderer:
    module: str
    """In this package. Its function `draw` takes the arguments of `render`."""
    suffixes: tuple[str, ...]

    def render(
        self, target: Path, sequence: Sequence, runs: Runs, progress: Progress | None = None
    ) -> None:
        try:
            drawing = import_module(f".{self.module}", __package__)
        except ImportError as error:
            raise InputError(
                f"{target}: a drawing library cannot load: {error}. If it is OpenCV on a server, "
                "install opencv-python-headless, or give --draw timeline."
            ) from None
        drawing.draw(target, sequence, runs, progress)
