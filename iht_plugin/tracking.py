"""What can be done with a whole clip: track it, explain that, ask about it, or refine tracks.

The algorithm is imported late, so that importing the package does not load numba.
"""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .accounting import warn_of_losses
from .classes.policy import PartTracker, with_class_policy, without_twins
from .data.arrays import Ints, as_column
from .data.detections import Detections
from .data.sequence import Progress
from .data.tracks import Question, Tracks
from .errors import InputError
from .explaining.explanation import Explanation
from .incremental import track_incrementally
from .plugins import Tracker, hookimpl
from .settings import Settings, load_settings

if TYPE_CHECKING:
    from .asking.doubt import Chains

Config = str | Path | Settings | None


def track(
    detections: Detections, config: Config = None, *, progress: Progress | None = None
) -> Tracks:
    """Link detections into tracks, with gaps filled and jitter smoothed.

    `config` is a preset's name, a TOML file or a `Settings`. `progress` is told the number of
    sweeps done and their total.
    """
    from .offline import track_offline

    settings = _checked(detections, config)
    return _run(detections, settings, lambda part, _: track_offline(part, settings, progress))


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
    their_ids = np.where(given >= 0, np.unique(given, return_inverse=True)[1], -1)

    def track_part(part: Detections, rows: Ints) -> Tracks:
        ids = their_ids[rows]
        if settings.classes == "separate":
            ids = without_twins(ids, part)
        return track_offline(part, settings, progress, ids)

    return _run(detections, settings, track_part)


def explain(
    detections: Detections, config: Config = None, *, progress: Progress | None = None
) -> Explanation:
    """Track just as `track` does, and keep the reasons."""
    from .explaining.recorder import Recorder
    from .offline import track_offline

    settings, recorders = _checked(detections, config), []

    def track_part(part: Detections, rows: Ints) -> Tracks:
        return track_offline(
            part, settings, progress, watch=lambda begun: recorders.append(Recorder(begun, rows))
        )

    return Explanation(detections, _run(detections, settings, track_part), recorders)


def questions(
    detections: Detections, count: int = 1, config: Config = None, *, skip: Iterable[int] = ()
) -> list[Question]:
    """The clear boxes whose names are expected to mend most rows, the best first.

    Give the answers to `Detections.with_corrections`, and the rows that had none as `skip`. There
    are fewer than `count` only if nothing else is left to ask.
    """
    from .asking.choice import choose_rows

    settings, skipped = _checked(detections, config), as_column(list(skip), "skip")
    chains = track_with_doubt(detections, settings)[1]
    rows = choose_rows(chains, np.flatnonzero(detections.certain >= 0), skipped.astype(int), count)
    return [Question(row, int(detections.frames[row])) for row in rows]


def track_with_doubt(detections: Detections, settings: Settings) -> tuple[Tracks, "Chains"]:
    """Track just as `track` does, and keep how sure each link is."""
    from .asking.doubt import Chains
    from .offline import track_offline

    parts = []

    def track_part(part: Detections, rows: Ints) -> Tracks:
        return track_offline(part, settings, watch=lambda begun: parts.append((begun, rows)))

    tracks = _run(detections, settings, track_part)
    return tracks, Chains.of(tracks, parts)


def _run(detections: Detections, settings: Settings, tracker: PartTracker) -> Tracks:
    from .offline import track_offline

    scout = partial(track_offline, settings=settings)
    return warn_of_losses(detections, with_class_policy(detections, settings, tracker, scout))


def _checked(detections: Detections, config: Config) -> Settings:
    if not isinstance(detections, Detections):
        raise InputError("expected Detections. Build them with Detections.from_ltwh.")
    return load_settings(config)


@hookimpl
def iht_trackers() -> dict[str, Tracker]:
    """IHT is offered as a plugin like any other tracker."""
    return {"iht": track, "iht-incremental": track_incrementally}
