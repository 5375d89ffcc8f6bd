"""From the identity of each tracklet back to links between rows."""

import numpy as np

from ..data.arrays import Flags, Ints
from ..graph.tracklets import NONE, Links, follow, owners
from .search import Assignment
from .tracklet_graph import TrackletGraph


def relink(graph: TrackletGraph, assignment: Assignment, links: Links, may_return: float) -> Ints:
    """Chain each identity's tracklets, and return the tracklets that got a new successor.

    Tracklets with no identity keep their links. Only the identities below `may_return` are linked
    where motion knows of no way.
    """
    tracklets, identity_of, (source, target) = graph.tracklets, assignment.identity, graph.pairs
    count = len(identity_of)
    known = np.flatnonzero(identity_of != NONE)
    known = known[np.argsort(identity_of[known], kind="stable")]
    earlier, later = known[:-1], known[1:]
    is_next = np.diff(identity_of[known]) == 0
    following = np.full(count, NONE)
    following[earlier[is_next]] = later[is_next]
    has_way = np.zeros(count, bool)
    has_way[source[following[source] == target]] = True
    following[~has_way & (identity_of >= may_return)] = NONE

    is_kept = graph.was_made & (identity_of[source] == NONE) & (identity_of[target] == NONE)
    following[source[is_kept]] = target[is_kept]
    _join_loose_ends(graph, identity_of != NONE, following)

    successor = np.where(following == NONE, NONE, tracklets.first[following])
    changed = np.flatnonzero((successor != links.successor[tracklets.last]) & (successor != NONE))
    margins = np.minimum(assignment.margin[changed], assignment.margin[following[changed]])
    links.successor[tracklets.last] = successor
    links.margin[tracklets.last[changed]] = margins
    return changed


def _join_loose_ends(graph: TrackletGraph, has_identity: Flags, following: Ints) -> None:
    """Where a link was undone, make it again or take the next best. Identities stay apart."""
    source, target = graph.pairs
    is_undone = graph.was_made & (following[source] != target)
    lost_next, lost_last = np.isin(source, source[is_undone]), np.isin(target, target[is_undone])
    # Where two tracks were swapped, the two ends that are left over belong together.
    is_loose = (lost_next & lost_last) | ((lost_next | lost_last) & graph.is_likely)
    is_loose &= (following[source] == NONE) & ~np.isin(target, following)
    loose, chains = np.flatnonzero(is_loose), follow(following)
    chain_of, is_taken = owners(chains), np.zeros(len(following), bool)
    parent, is_known = np.arange(len(chains.first)), has_identity[chains.first]
    for edge in loose[np.lexsort((graph.adjacency.costs.edge[loose], ~graph.was_made[loose]))]:
        u, v = source[edge], target[edge]
        a, b = _root(parent, chain_of[u]), _root(parent, chain_of[v])
        if following[u] == NONE and not is_taken[v] and not (is_known[a] and is_known[b]):
            following[u], is_taken[v], parent[b] = v, True, a
            is_known[a] |= is_known[b]


def _root(parent: Ints, chain: int) -> int:
    while parent[chain] != chain:
        chain = parent[chain]
    return chain
