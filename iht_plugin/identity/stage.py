"""The identity stage: group the observations, test each identity as a hypothesis, and relink."""

import numpy as np

from ..data.arrays import Flags, Ints
from ..engine.association import Association
from ..graph.tracklets import NONE, Tracklets, follow, owners
from .changes import changes_of_name, contradictions
from .grouping import group_subtracks
from .hypotheses import form_hypotheses
from .relinking import relink
from .search import settle
from .subtracks import Subtracks
from .tracklet_graph import build_tracklet_graph, cut_at, weak_links, weakest_links
from .weighing import weigh_feature


def decide_identities(association: Association) -> None:
    """Change the links where features or certain labels show better who is who."""
    clip, links, settings = association.clip, association.links, association.settings
    features, named = _telling_features(association), int(clip.certain.max()) + 1
    if not (features or named):
        return
    is_seen = np.asarray(clip.features.confidence[:, features].any(axis=1))
    tracks = follow(links.successor)
    is_change, is_weak, is_boundary = _find_cuts(association, tracks, is_seen)
    graph = build_tracklet_graph(association, is_weak, is_boundary)
    tracklets = graph.tracklets
    subtracks = Subtracks.of(
        clip, links, is_seen, tracks, cut_at(links, is_change), graph.segments, tracklets
    )

    evidence = [
        weigh_feature(clip, association.model, each, tracklets, subtracks) for each in features
    ]
    grouped = group_subtracks(subtracks, evidence, _names(clip.certain, subtracks.chains))
    hypotheses = form_hypotheses(graph, subtracks, evidence, grouped, named)
    assignment = settle(graph.adjacency, hypotheses, _names(clip.certain, tracklets))
    changed = np.zeros(0, np.int64)
    if features or not _are_obeyed(clip.certain, tracks):
        changed = relink(graph, assignment, links, np.inf if settings.rejoin else named)
    if association.observer:
        association.observer.saw_reidentification(tracklets, association.pool(tracklets), changed)
        tracklet_of = owners(tracklets)
        association.observer.saw_identities(
            np.where(assignment.identity == NONE, np.nan, assignment.margin)[tracklet_of],
            subtracks.of_tracklet[tracklet_of],
            [list(clip.names)[each] for each in features],
        )


def _are_obeyed(certain: Ints, tracks: Tracklets) -> bool:
    """Whether names and tracks are paired one to one. Such names give no reason for a change."""
    rows = np.flatnonzero(certain != NONE)
    names, ids = certain[rows].tolist(), owners(tracks)[rows].tolist()
    return len(set(zip(names, ids, strict=True))) == len(set(names)) == len(set(ids))


def _telling_features(association: Association) -> list[int]:
    """Those that tell some targets apart, unless the settings leave the stage nothing to do."""
    settings = association.settings
    if not (association.has_features and (settings.cut or settings.rejoin)):
        return []
    return np.flatnonzero(association.model.worth).tolist()


def _find_cuts(
    association: Association, tracks: Tracklets, is_seen: Flags
) -> tuple[Flags, Flags, Flags]:
    """The links that end a subtrack, a segment and a tracklet. Each kind includes the one before."""
    clip, links = association.clip, association.links
    is_change, is_certain = changes_of_name(clip.certain, links, tracks), clip.certain != NONE
    if not (association.settings.cut or is_certain.any()):
        return is_change, is_change, is_change
    is_weak = weak_links(clip.boxes, links)
    is_boundary = is_weak | weakest_links(clip.boxes, links, tracks)
    if association.settings.cut and is_seen.any():
        is_change |= contradictions(clip, association.model, links, tracks, is_boundary, is_seen)
    # A certain row is a tracklet by itself, so that two of one label never overlap.
    is_boundary |= (is_certain | is_certain[links.successor]) & (links.successor != NONE)
    return is_change, is_weak | is_change, is_boundary | is_change


def _names(certain: Ints, chains: Tracklets) -> Ints:
    """The certain label of each chain, or NONE."""
    return np.asarray(np.maximum.reduceat(certain[chains.rows], chains.offsets[:-1]))
