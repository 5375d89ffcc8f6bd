"""Give identities to the groups of corrected rows, so that the search can follow each.

`same` and `different` do not say who a row is. Two groups that lie on one track are most likely one
target, so they share an identity wherever the corrections allow it.
"""

import numpy as np

from ..clip.corrections import Corrections
from ..compiled import Records
from ..data.arrays import Flags, Ints
from ..graph.tracklets import NONE, Links, follow, owners
from .tracklet_graph import changes_along


def give_identities(
    boxes: Records, links: Links, corrections: Corrections, is_given: Flags
) -> Ints:
    """An identity, from 0, for each group that `is_given`, and NONE for the others.

    Neighbours on a track are merged in turn, beginning with those that are linked most surely.
    """
    tracks = follow(links.successor)
    track_of, given = owners(tracks), np.where(is_given, np.arange(len(is_given)), NONE)
    earlier, later, weakest = changes_along(links, tracks, corrections.spread(given))
    rows = corrections.rows
    for step in np.argsort(-links.margin[weakest], kind="stable"):
        one, other = given == given[earlier[step]], given == given[later[step]]
        rows_of_each = [rows[is_own[corrections.group[rows]]] for is_own in (one, other)]
        if corrections.allow_joining(one, other) and _could_be_one(boxes, track_of, *rows_of_each):
            given[other] = given[earlier[step]]
    given[is_given] = np.unique(given[is_given], return_inverse=True)[1]
    return given


def _could_be_one(boxes: Records, track_of: Ints, one: Ints, other: Ints) -> bool:
    """False if two sets of rows share a frame, or jump off two different tracks at one time.

    After a swap, each target's corrections lie on both tracks, which does not make them one.
    """
    if np.isin(boxes["frame"][one], boxes["frame"][other]).any():
        return False
    (start, stop), (other_start, other_stop) = _jumps(track_of, one), _jumps(track_of, other)
    is_meanwhile = (start[:, None] < other_stop) & (other_start < stop[:, None])
    return not (is_meanwhile & (track_of[start, None] != track_of[other_start])).any()


def _jumps(track_of: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Where one of these ascending rows is on another track than the next: the two rows."""
    places = np.flatnonzero(np.diff(track_of[rows]))
    return rows[places], rows[places + 1]
