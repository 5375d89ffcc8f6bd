"""The tracks cut into short tracklets, and the ways from one tracklet to another."""

from typing import NamedTuple

import numpy as np

from ..compiled import Records
from ..costs.motion import kalman_cost
from ..data.arrays import Flags, Floats, Ints, distinct
from ..engine.association import Association
from ..engine.candidates import nearest_pairs
from ..graph.graph import Graph, NoPaperTerms, PathCosts, build_graph
from ..graph.tracklets import HEAD, NONE, TAIL, Links, Pairs, Tracklets, follow, owners
from ..rules.log_odds import LogOddsRules, sinkhorn, with_appearance

_TRACKLET_SECONDS = 1.0  # a track is cut at its weakest link in each such stretch
_WEAK_MARGIN = 10.0  # log-odds. A link with less is weighed against its rivals again,
_WEAK_GAP_SECONDS = 0.3  # and so is one across a longer gap.
_BREADTH = 0.35  # in rough distance. Less than in a sweep, as an identity can do without an edge.
_STANDING = 3.5  # log-odds that a link gains because the sweeps made it, from longer tracklets
_LEAST_ODDS = 1.0  # and the least that it then has
_HOPELESS = 8.0  # the cost from which a link is no way at all
_UNDOING = 1.5  # what it costs besides, on either side, to undo any link
_CUT_PER_MARGIN, _DEAREST_CUT = 0.25, 6.0  # what it costs to leave a track where it has no rival


class TrackletGraph(NamedTuple):
    """The tracklets as a graph. Its costs are minus log-probabilities, which know of their rivals."""

    tracklets: Tracklets
    adjacency: Graph
    pairs: Pairs
    """The two tracklets of each edge."""
    is_likely: Flags
    """For each edge, whether it is likelier than no link."""
    was_made: Flags
    """Whether the sweeps made it."""
    segments: Tracklets
    """The tracks, cut only at their weak links."""


def weak_links(boxes: Records, links: Links) -> Flags:
    """For each row, whether the link from it could well be wrong."""
    gap = boxes["time"][links.successor] - boxes["time"] - boxes["step"]
    is_weak = (links.margin < _WEAK_MARGIN) | (gap > _WEAK_GAP_SECONDS)
    return np.asarray(is_weak & (links.successor != NONE))


def weakest_links(boxes: Records, links: Links, tracks: Tracklets) -> Flags:
    """For each row, whether the link from it is its track's weakest in that second."""
    is_new = np.diff(boxes["time"][tracks.rows] // _TRACKLET_SECONDS, prepend=-1) != 0
    is_new[tracks.offsets[:-1]] = True
    is_weakest = np.zeros(len(boxes), bool)
    is_weakest[tracks.rows[first_minima(links.margin[tracks.rows], np.flatnonzero(is_new))]] = True
    return np.asarray(is_weakest & (links.successor != NONE))


def first_minima(values: Floats, starts: Ints) -> Ints:
    """The place of the least value in each of the stretches that begin at `starts`."""
    least = np.repeat(np.minimum.reduceat(values, starts), np.diff(starts, append=len(values)))
    places = starts[0] + np.flatnonzero(values[starts[0] :] == least)
    return np.asarray(places[np.searchsorted(places, starts)])


def cut_at(links: Links, is_cut: Flags) -> Tracklets:
    return follow(np.where(is_cut, NONE, links.successor))


def build_tracklet_graph(
    association: Association, is_weak: Flags, is_boundary: Flags
) -> TrackletGraph:
    """At a weak link a tracklet may go on in several ways. At any other, in one way or not at all."""
    boxes, (successor, margin) = association.clip.boxes, association.links
    segments, tracklets = cut_at(association.links, is_weak), cut_at(association.links, is_boundary)
    tracklet_of = owners(tracklets)
    pairs, costs = _rival_links(association, segments)
    edge, segment_stop = sinkhorn(pairs, costs, len(segments.first))

    sure = np.flatnonzero(is_boundary & ~is_weak)
    stop = np.zeros((2, len(tracklets.first)))
    stop[TAIL, tracklet_of[sure]] = stop[HEAD, tracklet_of[successor[sure]]] = (
        _CUT_PER_MARGIN * margin[sure]
    )
    stop[TAIL, tracklet_of[segments.last]] = segment_stop[TAIL]
    stop[HEAD, tracklet_of[segments.first]] = segment_stop[HEAD]
    tails = np.concatenate([segments.last[pairs.source], sure])
    heads = np.concatenate([segments.first[pairs.target], successor[sure]])
    stop = stop.clip(max=_DEAREST_CUT)
    cut = np.flatnonzero(is_boundary)
    stop[TAIL, tracklet_of[cut]] += _UNDOING
    stop[HEAD, tracklet_of[successor[cut]]] += _UNDOING
    edges = Pairs(tracklet_of[tails], tracklet_of[heads])
    path_costs = PathCosts(np.pad(edge, (0, len(sure))), stop, np.zeros(0), NoPaperTerms())
    graph = build_graph(boxes, tracklets, edges, path_costs)
    is_likely = np.pad(costs < 0, (0, len(sure)), constant_values=True)
    return TrackletGraph(tracklets, graph, edges, is_likely, successor[tails] == heads, segments)


def _rival_links(association: Association, segments: Tracklets) -> tuple[Pairs, Floats]:
    """The links that the sweeps made between the segments, their rivals, and the cost of each."""
    clip, settings, count = association.clip, association.settings, len(segments.first)
    following = association.links.successor[segments.last]
    linked = np.flatnonzero(following != NONE)
    made = linked * count + owners(segments)[following[linked]]
    criteria = LogOddsRules(settings).criteria(1.0)._replace(breadth=_BREADTH)
    near = nearest_pairs(clip.boxes, segments, criteria)
    keys = distinct(np.append(near.source * count + near.target, made))
    pairs = Pairs(*np.divmod(keys, count))

    cost = association.cost
    if not association.rules.costs_are_log_odds:
        cost = kalman_cost(settings.motion, clip.are_points)
    costs = motion = cost(clip.boxes, segments, pairs)
    if association.has_features:
        costs = with_appearance(clip.boxes, segments, association.pool(segments), pairs, motion)
    # What the features hold against a link that was made is for the identities to weigh, once.
    standing = (np.minimum(costs, motion) - _STANDING).clip(max=-_LEAST_ODDS)
    costs = np.where(following[pairs.source] == segments.first[pairs.target], standing, costs)
    kept = np.flatnonzero(costs < _HOPELESS)
    return pairs.take(kept), costs[kept]
