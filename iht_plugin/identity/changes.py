"""The links at which a track seems to change its target.

These are only suspicions: each ends a subtrack, and the identities then decide whether the link stays.
"""

import numpy as np

from ..appearance.model import AppearanceModel
from ..appearance.pooling import Appearance, empty_appearance
from ..clip.features import FeatureTable
from ..clip.prepare import Clip
from ..compiled import Records, in_place
from ..data.arrays import Flags, Floats, Ints
from ..engine.contradictions import is_contradicted
from ..graph.tracklets import NONE, Links, Tracklets, members, owners
from .subtracks import steps
from .tracklet_graph import first_minima

_SUREST_MARGIN = 8.0  # no link counts as surer, as a subtrack that ends too soon is joined up again
_LABEL_WEIGHT = 0.35  # so that a single burst, which may be a misread, ends no subtrack
# Each test's observations a side, and the weight of their disagreement.
_GLANCE = (2.0, 10.0)  # a quick look, which spares most links the full test
_SLIP_TESTS = ((1.0, 1.0), (3.0, 0.6))  # one finds the very link, and one passes over a bad crop


def changes_of_name(certain: Ints, links: Links, tracks: Tracklets) -> Flags:
    """For each row, whether its link is the weakest between two certain labels that differ."""
    is_change = np.zeros(len(certain), bool)
    is_change[steps(links, tracks, certain)[2]] = True
    return is_change


def contradictions(
    clip: Clip,
    model: AppearanceModel,
    links: Links,
    tracks: Tracklets,
    is_boundary: Flags,
    is_seen: Flags,
) -> Flags:
    """For each row, whether the features on the two sides of its link disagree.

    At a tracklet's boundary they are pooled as usual. A box may also slip from one target to another
    for a moment, which only the few observations next to the link can show. Labels are not asked
    about that, as a burst of reads is one tracklet of evidence.
    """
    owner, place, usual = owners(tracks), np.empty_like(tracks.rows), model.pooling.support
    place[tracks.rows] = np.arange(len(place))
    limits, is_linked = links.margin.clip(max=_SUREST_MARGIN), links.successor != NONE
    of_vectors = np.where(model.is_label, 0, model.worth)
    of_all = np.where(model.is_label, _LABEL_WEIGHT, 1) * model.worth

    def cuts(is_examined: Flags, worth: Floats, support: float, weight: float = 1.0) -> Flags:
        by = model._replace(worth=weight * worth, pooling=model.pooling._replace(support=support))
        is_cut, room = is_examined & is_linked, empty_appearance(clip.features, by, 2)
        _test_links(clip.boxes, clip.features, room, tracks, (owner, place), limits, is_cut)
        return np.asarray(is_cut)

    is_slip = is_seen
    for test in _SLIP_TESTS:
        is_slip = cuts(is_slip, of_vectors, *test)
    is_cut = cuts(cuts(is_boundary, of_all, *_GLANCE), of_all, usual)
    is_change = cuts(is_cut, of_vectors, usual)

    # Two reads that disagree object to every link between them, but show only one change.
    is_read = clip.features.confidence[:, model.is_label & (model.worth > 0)].any(axis=1)
    starts = np.union1d(np.flatnonzero(np.asarray(is_read)[tracks.rows]), tracks.offsets[:-1])
    margins = np.select([is_change, is_cut], [-np.inf, links.margin], np.inf)
    weakest = tracks.rows[first_minima(margins[tracks.rows], starts)]
    is_change[weakest] = is_cut[weakest]
    return is_slip | is_change


@in_place
def _test_links(
    boxes: Records,
    features: FeatureTable,
    room: Appearance,
    tracks: Tracklets,
    whereabouts: tuple[Ints, Ints],
    margins: Floats,
    is_cut: Flags,
) -> None:
    """Clear `is_cut` where the features bear a link out. Row by row is the quickest in memory.

    `whereabouts` are each row's track, and its place in `tracks.rows`.
    """
    owner, place = whereabouts
    for row in range(len(is_cut)):
        if is_cut[row]:
            rows, index = members(tracks, owner[row]), place[row] - tracks.offsets[owner[row]]
            is_cut[row] = is_contradicted(boxes, features, room, rows, index, margins[row])
