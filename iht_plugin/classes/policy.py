"""Track all classes at once or each in turn, and vote on the class of each track."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..data.arrays import Ints
from ..data.detections import MOST_CLASSES, Detections
from ..data.tracks import Counts, Label, Tracks, joined_rows
from ..errors import InputError
from ..settings import Settings, check_one_class
from .flicker import LEFT_OUT, steady_classes

CLASS = "class"
PartTracker = Callable[[Detections, Ints], Tracks]
"""Tracks some of the detections, and is told their rows."""
Scout = Callable[[Detections], Tracks]
"""Tracks regardless of class, to show which labels are strays. Its run is not recorded."""


def with_class_policy(
    detections: Detections, settings: Settings, tracker: PartTracker, scout: Scout | None = None
) -> Tracks:
    """Run a tracker on all classes at once or on each in turn, and add the label `class`.

    Without a `scout`, every label is believed, even one that flickers.
    """
    if detections.classes is None or len(detections) == 0:
        return tracker(detections, np.arange(len(detections)))
    names, classes = np.unique(detections.classes, return_inverse=True)
    if len(names) > MOST_CLASSES:
        raise InputError(f"there are {len(names):,} classes, and the limit is {MOST_CLASSES:,}.")
    if settings.classes == "separate":
        check_one_class(settings, len(names))
        steady = _steadied(detections, classes, scout) if scout and len(names) > 1 else classes
        tracks = _separately(detections, steady, tracker)
    else:
        tracks = tracker(detections, np.arange(len(detections)))
    votes = _vote(tracks.ids, classes, names.tolist())
    return replace(tracks, labels={**tracks.labels, CLASS: votes}) if votes else tracks


def without_twins(ids: Ints, part: Detections) -> Ints:
    """Another tracker's ids in one class, less those that it gave only to stray labels."""
    if part.classes is None or len(part) == 0:
        return ids
    classes = np.unique(part.classes, return_inverse=True)[1]
    return np.where(np.isin(ids, ids[classes == np.bincount(classes).argmax()]), ids, -1)


def _steadied(detections: Detections, classes: Ints, scout: Scout) -> Ints:
    usable, ids = np.flatnonzero(detections.usable), np.full(len(detections), -1)
    try:
        ids[usable] = scout(detections.take(usable)).ids
    except InputError:  # Such as a frame too full for one run. Any other fault will recur.
        return classes
    steady = steady_classes(detections, classes, ids)
    # A row that a correction names is never left out, nor parted from its like by a new class.
    named = detections.vouched
    steady[named] = np.where(steady[named] == LEFT_OUT, classes[named], steady[named])
    joined = [[first, second] for is_same, first, second, _ in detections.constraints if is_same]
    while parted := [
        pair for pair in joined if np.ptp(steady[pair]) and (steady[pair] != classes[pair]).any()
    ]:
        steady[parted] = classes[parted]
    return steady


def _separately(detections: Detections, classes: Ints, tracker: PartTracker) -> Tracks:
    for is_same, first, second, place in detections.constraints:
        if is_same and classes[first] != classes[second]:
            raise InputError(f"{place}: these are of two classes. Set classes=vote to join them.")
    ids, parts, issued = np.full(len(detections), -1), [], 0
    labels: dict[str, dict[int, Label]] = {}
    counts = Counts(duplicate=int(np.count_nonzero(classes == LEFT_OUT)))
    for index in np.unique(classes[classes != LEFT_OUT]):
        own = np.flatnonzero(classes == index)
        found = tracker(detections.take(own), own)
        ids[own] = np.where(found.ids > 0, found.ids + issued, -1)
        sources = np.append(own, -1)[found.rows.sources]
        parts.append(replace(found.rows, ids=found.rows.ids + issued, sources=sources))
        for title, votes in found.labels.items():
            labels.setdefault(title, {}).update({id_ + issued: votes[id_] for id_ in votes})
        counts += found.counts or Counts()
        issued += int(found.rows.ids.max(initial=0))
    rows = joined_rows(parts)
    return Tracks(ids, rows.take(np.argsort(rows.frames, kind="stable")), labels, counts)


def _vote(ids: Ints, classes: Ints, names: list[str]) -> dict[int, Label]:
    """Each track's commonest class, with its share of the rows that have one."""
    counts = (ids > 0) & np.array([bool(name) for name in names])[classes]
    ballots, tallies = np.unique(ids[counts] * len(names) + classes[counts], return_counts=True)
    totals, votes = np.bincount(ids[counts]), {}
    for place in np.argsort(tallies, kind="stable"):
        identity, winner = divmod(int(ballots[place]), len(names))
        votes[identity] = Label(names[winner], float(tallies[place] / totals[identity]))
    return dict(sorted(votes.items()))
