"""Fit a person's corrections into `max_targets` ids, or name those that cannot fit.

It is graph colouring. The groups of corrected rows are the nodes, and the ids the colours. Two
groups need two ids if they share a frame, both have a name, or are said to be different.
"""

import numpy as np

from ..clip.clip import Clip
from ..clip.corrections import Corrections
from ..data.arrays import Flags, Floats, Ints
from ..errors import InputError
from ..graph.tracklets import NONE, Tracklets, owners

_CLASH_COST = 10.0  # for an id that is in use all along a group's track. Any change of id costs 1.
_MOST_BRANCHES = 10_000  # of the solver's search, which people's corrections hardly ever need
_INFEASIBLE = 2  # the status by which the solver says that there is no solution
_MOST_LISTED = 12  # corrections in a message


def fit_corrections(clip: Clip, tracks: Tracklets, limited: Tracklets, most: int) -> Corrections:
    """Merge the clip's groups into at most `most` named ones, or raise InputError.

    `limited` is a failed attempt to make so few of the `tracks`, and as little of it is changed as
    can be. A group that is on none of the `tracks` is no target, and needs no id.
    """
    frames, whole = clip.boxes["frame"], clip.corrections
    kept = whole.on(tracks)
    cliques, groups = _cliques(frames, kept), np.arange(len(whole.is_named))
    ids = _colour(_costs(frames, kept, tracks, limited, most), cliques)
    if ids is None:
        raise InputError(_refusal(clip, _crowded(cliques, len(groups), most), most))
    numbers, ids = np.unique_inverse(np.where(np.isin(groups, kept.group), ids, most + groups))
    return Corrections(
        whole.spread(ids), np.ones(len(numbers), bool), numbers >= most, whole.apart[:0]
    )


def _cliques(frames: Ints, corrections: Corrections) -> list[Ints]:
    """Sets of groups, in each of which no two may share an id."""
    rows = corrections.rows
    groups = corrections.group[rows]
    named = np.unique(groups[corrections.is_named[groups]])
    in_one_frame = np.split(groups, np.flatnonzero(np.diff(frames[rows])) + 1)
    apart = corrections.apart[np.isin(corrections.apart, groups).all(axis=1)]
    return [clique for clique in (named, *in_one_frame, *apart) if len(clique) > 1]


def _costs(
    frames: Ints, corrections: Corrections, tracks: Tracklets, limited: Tracklets, most: int
) -> Floats:
    """(groups, ids): how much of the `limited` tracks would change if a group took each id."""
    track_of, id_of = owners(tracks, len(frames)), owners(limited, len(frames))
    times = np.unique(frames, return_inverse=True)[1]
    costs = np.zeros((len(corrections.is_named), most))
    holder = np.full((times.max() + 1, len(limited.first)), NONE)
    holder[times[limited.rows], id_of[limited.rows]] = track_of[limited.rows]
    groups, firsts = np.unique(corrections.group[corrections.rows], return_index=True)
    for group, row in zip(groups, corrections.rows[firsts], strict=True):
        others = holder[times[tracks.rows_of(track_of[row])], :most]
        is_taken = (others != NONE) & (others != track_of[row])
        costs[group, : others.shape[1]] = _CLASH_COST * is_taken.mean(axis=0)
        costs[group] += np.arange(most) != id_of[row]
    return costs


def _colour(costs: Floats, cliques: list[Ints]) -> Ints | None:
    """The cheapest id for each group, by an integer program, or None if there are too few ids."""
    from scipy import optimize, sparse  # here, as few runs need them and they load slowly

    groups, ids = costs.shape
    members = sparse.lil_array((len(cliques), groups))
    for index, clique in enumerate(cliques):
        members[index, clique] = 1
    one_each = sparse.kron(sparse.eye_array(groups), np.ones((1, ids)), "csr")
    none_shared = sparse.kron(members, sparse.eye_array(ids), "csr")
    result = optimize.milp(
        costs.ravel(),
        integrality=np.ones(costs.size, int),
        bounds=optimize.Bounds(0, 1),
        constraints=[
            optimize.LinearConstraint(one_each, 1, 1),
            optimize.LinearConstraint(none_shared, 0, 1),
        ],
        options={"node_limit": _MOST_BRANCHES},
    )
    if result.x is None and result.status != _INFEASIBLE:
        raise InputError(
            f"no way was found to fit the corrections into {ids} ids. Raise max_targets."
        )
    return None if result.x is None else result.x.reshape(costs.shape).argmax(axis=1)


def _crowded(cliques: list[Ints], groups: int, most: int) -> Flags:
    """The groups at fault. One with fewer than `most` neighbours can always be given an id last."""
    is_neighbour, is_left = np.zeros((groups, groups), bool), np.ones(groups, bool)
    for clique in cliques:
        is_neighbour[np.ix_(clique, clique)] = True
    while (is_free := is_left & (is_neighbour[:, is_left].sum(axis=1) - 1 < most)).any():
        is_left &= ~is_free
    return is_left


def _refusal(clip: Clip, is_crowded: Flags, most: int) -> str:
    """The message that names the corrections of these groups."""
    assert clip.detections is not None
    rows, certain = clip.corrections.rows, clip.detections.certain
    sources = set(clip.sources[rows[is_crowded[clip.corrections.group[rows]]]].tolist())
    named = {certain[row]: row for row in sorted(sources, reverse=True) if certain[row] != NONE}
    said = {each.place: {each.first, each.second} for each in clip.detections.rulings}
    within = [pair for pair in said.values() if pair <= sources]
    # A row that none of those speaks of is at fault because it shares a frame with the others.
    rest = {row for row in sources if certain[row] == NONE}.difference(*within)
    places = [place for place, pair in said.items() if pair <= sources or pair & rest]
    places += [f"the name of row {row}" for row in sorted(named.values())]
    more = f"; and {len(places) - _MOST_LISTED} more" if len(places) > _MOST_LISTED else ""
    why = f"there are {len(named)} certain labels" if len(named) > most else "these need more ids"
    return (
        f"{'; '.join(places[:_MOST_LISTED])}{more}: {why}, but max_targets is {most}. "
        "Raise it, or remove one of these."
    )
