"""What can be done with a whole clip: track it, explain that, or refine another's tracks.

The algorithm is imported late, so that importing the package does not load numba.
"""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from .data.arrays import Ints, as_column
from .data.detections import CameraMotion, Detections
from .data.sequence import Progress
from .data.tracks import Label, Tracks, joined_rows, no_rows
from .errors import InputError
from .explaining.explanation import Explanation
from .plugins import Tracker, hookimpl
from .settings import Settings, load_settings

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
    their_ids = np.where(given >= 0, np.unique(given, return_inverse=True)[1], -1)
    return with_class_policy(
        detections,
        settings,
        lambda part, rows: track_offline(part, settings, progress, their_ids[rows]),
    )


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

    return Explanation(detections, with_class_policy(detections, settings, track_part), recorders)


def _checked(detections: Detections, config: Config) -> Settings:
    if not isinstance(detections, Detections):
        raise InputError("expected Detections. Build them with Detections.from_ltwh.")
    return load_settings(config)


# The detector's classes: whether they keep targets apart, and the one that each track gets.

CLASS = "class"
MOST_CLASSES = 2000  # more are most likely ids or scores in the wrong column
PartTracker = Callable[[Detections, Ints], Tracks]
"""Tracks some of the detections, and is told their rows."""


def with_class_policy(detections: Detections, settings: Settings, tracker: PartTracker) -> Tracks:
    """Run a tracker on all classes at once or on each in turn, and add the label `class`."""
    if detections.classes is None or len(detections) == 0:
        return tracker(detections, np.arange(len(detections)))
    names, classes = np.unique(detections.classes, return_inverse=True)
    if len(names) > MOST_CLASSES:
        raise InputError(f"there are {len(names):,} classes, and the limit is {MOST_CLASSES:,}.")
    if settings.classes == "separate":
        tracks = _separately(detections, classes, tracker)
    else:
        tracks = tracker(detections, np.arange(len(detections)))
    votes = _vote(tracks.ids, classes, names.tolist())
    return replace(tracks, labels={**tracks.labels, CLASS: votes}) if votes else tracks


def _separately(detections: Detections, classes: Ints, tracker: PartTracker) -> Tracks:
    for is_same, first, second, place in detections.rulings:
        if is_same and classes[first] != classes[second]:
            raise InputError(f"{place}: these are of two classes. Set classes=vote to join them.")
    ids, parts, issued = np.full(len(detections), -1), [], 0
    labels: dict[str, dict[int, Label]] = {}
    for index in range(classes.max() + 1):
        own = np.flatnonzero(classes == index)
        found = tracker(detections.take(own), own)
        ids[own] = np.where(found.ids > 0, found.ids + issued, -1)
        sources = np.append(own, -1)[found.rows.sources]
        parts.append(replace(found.rows, ids=found.rows.ids + issued, sources=sources))
        for title, votes in found.labels.items():
            labels.setdefault(title, {}).update({id_ + issued: votes[id_] for id_ in votes})
        issued += int(found.rows.ids.max(initial=0))
    rows = joined_rows(parts)
    return Tracks(ids, rows.take(np.argsort(rows.frames, kind="stable")), labels)


def _vote(ids: Ints, classes: Ints, names: list[str]) -> dict[int, Label]:
    """Each track's commonest class, with its share of the rows that have one."""
    counts = (ids > 0) & np.array([bool(name) for name in names])[classes]
    ballots, tallies = np.unique(ids[counts] * len(names) + classes[counts], return_counts=True)
    totals, votes = np.bincount(ids[counts]), {}
    for place in np.argsort(tallies, kind="stable"):
        identity, winner = divmod(int(ballots[place]), len(names))
        votes[identity] = Label(names[winner], float(tallies[place] / totals[identity]))
    return dict(sorted(votes.items()))


# Run the live tracker over a whole clip, as `iht track --mode incremental` does.


def track_incrementally(
    detections: Detections, settings: Settings, *, progress: Progress | None = None
) -> Tracks:
    """The settled rows. None depends on a frame that is more than the delay after its own."""
    if detections.rulings:
        raise InputError("corrections need the whole clip. Leave out --mode incremental.")
    return with_class_policy(detections, settings, lambda part, _: _feed(part, settings, progress))


def _feed(detections: Detections, settings: Settings, progress: Progress | None) -> Tracks:
    # Imported here so that listing the plugins does not load numba.
    from .clip.prepare import give_notices
    from .live.stream import Stream
    from .postprocess.rows import input_ids, labels_of_ids

    stream = Stream(settings, give_notices(detections), detections.image_size)
    order = np.argsort(detections.frames, kind="stable")
    frames, starts = np.unique(detections.frames[order], return_index=True)
    parts, before = [no_rows(detections.are_points)], -1
    for done, rows in enumerate(np.split(order, starts)[1:]):
        frame = int(frames[done])
        part = detections.take(rows).with_camera(_between(detections.camera, before, frame))
        parts.append(stream.update(frame, part).settled)
        before = frame
        if progress:
            progress(done + 1, len(frames))
    table = joined_rows([*parts, stream.flush()])
    table = replace(table, sources=np.append(order, -1)[table.sources])
    ids = input_ids(table, len(detections))
    return Tracks(ids, table, labels_of_ids(detections, ids))


def _between(camera: CameraMotion | None, before: int, frame: int) -> CameraMotion | None:
    if camera is None:
        return None
    steps = slice(*np.searchsorted(camera.frames, [before, frame], side="right"))
    return CameraMotion(camera.frames[steps], camera.matrices[steps])


@hookimpl
def iht_trackers() -> dict[str, Tracker]:
    """IHT is offered as a plugin like any other tracker."""
    return {"iht": track, "iht-incremental": track_incrementally}
