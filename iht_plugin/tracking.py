"""What can be done with a whole clip: track it, explain that, or refine another's tracks.

The algorithm is imported late, so that importing the package does not load numba.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Ints, as_column
from .classes import with_class_policy
from .detections import Detections
from .errors import InputError
from .explaining.explanation import Explanation
from .settings import Settings, load_settings
from .tracks import Tracks

Config = str | Path | Settings | None
Progress = Callable[[int, int], object]


def track(
    detections: Detections, config: Config = None, *, progress: Progress | None = None
) -> Tracks:
    """Link detections into tracks, with gaps filled and jitter smoothed.

    `config` is a preset's name, a TOML file or a `Settings`. `progress` is told the number of
    sweeps done and their total.
    """
    from .offline import track_offline

    settings = _checked(detections, config)
    return with_class_policy(
        detections, settings, lambda part, _: track_offline(part, settings, progress)
    )


def refine(
    detections: Detections,
    ids: ArrayLike,
    config: Config = None,
    *,
    progress: Progress | None = None,
) -> Tracks:
    """Repair another tracker's tracks. `ids` has one per row, negative where a row was unused."""
    from .offline import track_offline

    settings, given = _checked(detections, config), as_column(ids, "ids", len(detections))
    theirs = np.where(given >= 0, np.unique(given, return_inverse=True)[1], -1)
    return with_class_policy(
        detections,
        settings,
        lambda part, rows: track_offline(part, settings, progress, theirs[rows]),
    )


def explain(
    detections: Detections, config: Config = None, *, progress: Progress | None = None
) -> Explanation:
    """Track just as `track` does, and keep the reasons."""
    from .explaining.journal import Journal
    from .offline import track_offline

    settings, journals = _checked(detections, config), []

    def track_part(part: Detections, rows: Ints) -> Tracks:
        return track_offline(
            part, settings, progress, watch=lambda begun: journals.append(Journal(begun, rows))
        )

    return Explanation(detections, with_class_policy(detections, settings, track_part), journals)


def _checked(detections: Detections, config: Config) -> Settings:
    if not isinstance(detections, Detections):
        raise InputError("expected Detections. Build them with Detections.from_ltwh.")
    return load_settings(config)
