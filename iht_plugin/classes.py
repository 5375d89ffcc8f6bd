"""The detector's classes: whether they keep targets apart, and the one that each track gets."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .arrays import Ints
from .detections import Detections
from .errors import InputError
from .settings import Settings
from .tracks import Label, Tracks, joined_rows

CLASS = "class"
MOST_CLASSES = 2000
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
