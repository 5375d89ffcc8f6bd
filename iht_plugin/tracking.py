"""Track a whole clip."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from .classes import with_class_policy
from .detections import Detections
from .errors import InputError
from .settings import Settings, load_settings
from .tracks import Tracks, no_rows

Step = TypeVar("Step")


def track(
    detections: Detections,
    config: str | Path | Settings | None = None,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> Tracks:
    """Link detections into tracks, with gaps filled and jitter smoothed.

    `config` is a preset's name, a TOML file or a `Settings`. `progress` is told the number of
    sweeps done and their total.
    """
    if not isinstance(detections, Detections):
        raise InputError("track takes Detections. Build them with Detections.from_ltwh.")
    settings = load_settings(config)
    return with_class_policy(detections, settings, lambda part: _track(part, settings, progress))


def _track(
    detections: Detections, settings: Settings, progress: Callable[[int, int], object] | None
) -> Tracks:
    # Imported here so that importing the package does not load numba.
    from .clip.prepare import prepare
    from .engine.association import associate, begin
    from .engine.relaxation import relaxation
    from .finish.rows import finish

    clip = prepare(detections, settings)
    if len(clip.boxes) == 0:
        return Tracks(np.full(len(detections), -1), no_rows(detections.are_points))
    sweeps = _reported(list(relaxation(settings)), progress)
    return finish(clip, associate(begin(clip, settings), sweeps), settings, detections)


def _reported(steps: list[Step], progress: Callable[[int, int], object] | None) -> Iterator[Step]:
    for done, step in enumerate(steps, start=1):
        yield step
        if progress is not None:
            progress(done, len(steps))
