"""One attempt at the identities: cluster the observations, test each identity, and relink."""

from typing import NamedTuple

import numpy as np

from ..clip.corrections import Corrections
from ..data.arrays import Flags, Ints
from ..engine.association import Association
from ..graph.tracklets import NONE, Tracklets, follow, owners
from .changes import changes_of_identity, contradictions
from .grouping import group_subtracks
from .hypotheses import form_hypotheses
from .relinking import relink
from .search import Assignment, settle
from .subtracks import Subtracks
from .tracklet_graph import build_tracklet_graph, split_at, weak_links, weakest_links
from .weighing import weigh_feature


class Identification(NamedTuple):
    """What an attempt found, for explanations."""

    tracklets: Tracklets
    assignment: Assignment
    given_count: int
    """How many of the identities, counted from 0, were given."""
    changed: Ints
    """The tracklets that got a new successor."""
    subtrack_of: Ints
    """For each tracklet."""
    features: list[str]
    """Those that had a say."""


def identify(
    association: Association, corrections: Corrections, given: Ints
) -> Identification | None:
    """Change the links where the features, or the given identities, show who is who.

    `given` maps each group of the corrections to an identity, or NONE. The rows of a given identity
    end on one track, and no track joins two that are to be apart.
    Returns None if there is neither a telling feature nor a given identity.
    """
    clip, links, settings = association.clip, association.links, association.settings
    features, count = _telling_features(association), int(given.max(initial=NONE)) + 1
    if not (features or count):
        return None
    given_of, tracks = corrections.spread(given), follow(links.successor)
    is_seen = np.asarray(clip.features.confidence[:, features].any(axis=1))
    is_change, is_weak, is_boundary = _places_to_split(association, tracks, given_of, is_seen)
    graph = build_tracklet_graph(association, is_weak, is_boundary)
    tracklets, chains = graph.tracklets, split_at(links, is_change)
    is_seen |= given_of != NONE
    subtracks = Subtracks.of(clip, links, is_seen, tracks, chains, graph.sure_chains, tracklets)

    evidence = [
        weigh_feature(clip, association.model, each, tracklets, subtracks) for each in features
    ]
    grouped = group_subtracks(subtracks, evidence, _given_in(chains, given_of))
    hypotheses = form_hypotheses(graph, subtracks, evidence, grouped, count)
    assignment = settle(graph.adjacency, hypotheses, _given_in(tracklets, given_of))
    changed = np.zeros(0, np.int64)
    if features or not _agree(tracks, given_of):
        changed = relink(graph, assignment, links, corrections, given, rejoins=settings.rejoin)
    names = [list(clip.names)[each] for each in features]
    return Identification(tracklets, assignment, count, changed, subtracks.of_tracklet, names)


def _agree(tracks: Tracklets, given_of: Ints) -> bool:
    """Whether given identities and tracks are paired one to one, so that nothing need change."""
    rows = np.flatnonzero(given_of != NONE)
    given, ids = given_of[rows].tolist(), owners(tracks)[rows].tolist()
    return len(set(zip(given, ids, strict=True))) == len(set(given)) == len(set(ids))


def _telling_features(association: Association) -> list[int]:
    """The features that tell some targets apart. There are none if the settings bar their use."""
    settings = association.settings
    if not (association.has_features and (settings.cut or settings.rejoin)):
        return []
    return np.flatnonzero(association.model.worth).tolist()


def _places_to_split(
    association: Association, tracks: Tracklets, given_of: Ints, is_seen: Flags
) -> tuple[Flags, Flags, Flags]:
    """For each row, three things of its link, each of which includes the one before.

    Is it a suspected change of target, which ends a subtrack? Is it weak, so that it gets rivals?
    Does it end a tracklet?
    """
    clip, links = association.clip, association.links
    is_change, is_given = changes_of_identity(given_of, links, tracks), given_of != NONE
    if not (association.settings.cut or is_given.any()):
        return is_change, is_change, is_change
    is_weak = weak_links(clip.boxes, links)
    is_boundary = is_weak | weakest_links(clip.boxes, links, tracks)
    if association.settings.cut and is_seen.any():
        is_change |= contradictions(clip, association.model, links, tracks, is_boundary, is_seen)
    # A row with a given identity is a tracklet by itself, so that no two of one identity overlap.
    is_boundary |= (is_given | is_given[links.successor]) & (links.successor != NONE)
    return is_change, is_weak | is_change, is_boundary | is_change


def _given_in(chains: Tracklets, given_of: Ints) -> Ints:
    """The identity given to any row of each chain, or NONE."""
    return np.asarray(np.maximum.reduceat(given_of[chains.rows], chains.offsets[:-1]))
