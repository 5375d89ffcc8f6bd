"""Track all classes at once or each in turn, and vote on the class of each track."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..data.arrays import Ints
from ..data.detections import MOST_CLASSES, Detections
from ..data.tracks import Label, Tracks
from ..errors import InputError
from ..settings import Settings, check_one_class
from .flicker import LEFT_OUT, steady_classes

CLASS = "class"


def rows_by_class(
    detections: Detections, settings: Settings, ids_without_classes: Callable[[], Ints] | None
) -> list[Ints] | None:
    """The rows to track together, class by class, or None if all are tracked at once.

    The ids of a run that ignores classes show which labels are strays. A second box on an object
    under such a label is in no class. Without that run, every label is believed.
    """
    if settings.classes != "separate" or detections.classes is None:
        return None
    names, classes = _numbered(detections.classes)
    check_one_class(settings, len(names))
    if len(names) < 2:
        return None
    if ids_without_classes:
        classes = _steadied(detections, classes, ids_without_classes())
    for is_same, first, second, place in detections.constraints:
        if is_same and classes[first] != classes[second]:
            raise InputError(f"{place}: these are of two classes. Set classes=vote to join them.")
    order = np.argsort(classes, kind="stable")[np.count_nonzero(classes == LEFT_OUT) :]
    return np.split(order, np.flatnonzero(np.diff(classes[order])) + 1)


def with_votes(detections: Detections, tracks: Tracks) -> Tracks:
    """The same tracks with the label `class`, if the detections have classes."""
    if detections.classes is None or len(detections) == 0:
        return tracks
    names, classes = _numbered(detections.classes)
    votes = _vote(tracks.ids, classes, names)
    return replace(tracks, labels={**tracks.labels, CLASS: votes}) if votes else tracks


def _numbered(classes: NDArray[np.str_]) -> tuple[list[str], Ints]:
    names, numbers = np.unique(classes, return_inverse=True)
    if len(names) > MOST_CLASSES:
        raise InputError(f"there are {len(names):,} classes, and the limit is {MOST_CLASSES:,}.")
    return names.tolist(), numbers


def _steadied(detections: Detections, classes: Ints, ids: Ints) -> Ints:
    steady = steady_classes(detections, classes, ids)
    # A row that a correction names is never left out, nor parted from its like by a new class.
    named = detections.corrected_rows
    steady[named] = np.where(steady[named] == LEFT_OUT, classes[named], steady[named])
    joined = [[first, second] for is_same, first, second, _ in detections.constraints if is_same]
    while parted := [
        pair for pair in joined if np.ptp(steady[pair]) and (steady[pair] != classes[pair]).any()
    ]:
        steady[parted] = classes[parted]
    return steady


def _vote(ids: Ints, classes: Ints, names: list[str]) -> dict[int, Label]:
    """Each track's commonest class, with its share of the rows that have one."""
    counts = (ids > 0) & np.array([bool(name) for name in names])[classes]
    ballots, shares = np.unique(ids[counts] * len(names) + classes[counts], return_counts=True)
    totals, votes = np.bincount(ids[counts]), {}
    for place in np.argsort(shares, kind="stable"):
        identity, winner = divmod(int(ballots[place]), len(names))
        votes[identity] = Label(names[winner], float(shares[place] / totals[identity]))
    return dict(sorted(votes.items()))
