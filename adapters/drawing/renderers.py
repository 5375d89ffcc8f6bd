"""The built-in renderers. Each imports its drawing libraries only when it is used."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from iht_plugin import InputError, Tracks
from iht_plugin.plugins import Progress, Sequence

Runs = Mapping[str, Tracks]


class VideoRenderer:
    suffixes: tuple[str, ...] = (".webm", ".mp4")

    def render(
        self, target: Path, sequence: Sequence, runs: Runs, progress: Progress | None = None
    ) -> None:
        with _loading_libraries(target):
            from .video import draw_video
        draw_video(target, sequence, runs, progress)


class TimelineRenderer:
    suffixes: tuple[str, ...] = (".png",)

    def render(
        self, target: Path, sequence: Sequence, runs: Runs, progress: Progress | None = None
    ) -> None:
        with _loading_libraries(target):
            from .timeline import draw_timeline
        draw_timeline(target, sequence, runs)


class SummaryRenderer:
    suffixes: tuple[str, ...] = (".png",)

    def render(
        self, target: Path, sequence: Sequence, runs: Runs, progress: Progress | None = None
    ) -> None:
        with _loading_libraries(target):
            from .summary import draw_summary
        draw_summary(target, sequence, runs)


@contextmanager
def _loading_libraries(target: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(
            f"{target}: a drawing library cannot load: {error}. If it is OpenCV on a server, "
            "install opencv-python-headless, or give --draw timeline."
        ) from None
