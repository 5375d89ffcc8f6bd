"""Each track's class, by a vote of its rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..data.arrays import Ints
from ..data.detections import MOST_CLASSES, Detections
from ..data.tracks import Label, Tracks
from ..errors import InputError

CLASS = "class"


def with_votes(detections: Detections, tracks: Tracks) -> Tracks:
    """The same tracks with the label `class`, if the detections have classes.

    It is each track's commonest class, with its share of the rows that have one.
    """
    if detections.classes is None or len(detections) == 0:
        return tracks
    ids, (names, classes) = tracks.ids, numbered(detections.classes)
    counts = (ids > 0) & np.array([bool(name) for name in names])[classes]
    ballots, shares = np.unique(ids[counts] * len(names) + classes[counts], return_counts=True)
    totals, votes = np.bincount(ids[counts]), {}
    for place in np.argsort(shares, kind="stable"):
        identity, winner = divmod(int(ballots[place]), len(names))
        votes[identity] = Label(names[winner], float(shares[place] / totals[identity]))
    labels = {**tracks.labels, CLASS: dict(sorted(votes.items()))}
    return replace(tracks, labels=labels) if votes else tracks


def numbered(classes: NDArray[np.str_]) -> tuple[list[str], Ints]:
    names, numbers = np.unique(classes, return_inverse=True)
    if len(names) > MOST_CLASSES:
        raise InputError(f"there are {len(names):,} classes, and the limit is {MOST_CLASSES:,}.")
    return names.tolist(), numbers
