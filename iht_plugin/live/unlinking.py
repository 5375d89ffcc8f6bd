"""Undo the links that the features contradict, so that later sweeps can decide them anew."""

from ..appearance.model import AppearanceModel
from ..appearance.pooling import Appearance, empty_appearance
from ..clip.features import FeatureTable
from ..compiled import Records, in_place
from ..engine.contradictions import is_contradicted
from ..graph.tracklets import NONE, Links, Tracklets, members

_SUREST = 20.0  # a link with this margin is not even examined


def unlink_contradictions(
    boxes: Records,
    features: FeatureTable,
    model: AppearanceModel,
    tracklets: Tracklets,
    links: Links,
    since: float,
) -> int:
    """Undo each link against which the evidence on its two sides outweighs its margin."""
    return _unlink(boxes, features, empty_appearance(features, model, 2), tracklets, links, since)


@in_place
def _unlink(
    boxes: Records,
    features: FeatureTable,
    appearance: Appearance,
    tracklets: Tracklets,
    links: Links,
    since: float,
) -> int:
    """`appearance` is room for the two sides of a link."""
    count = 0
    for node in range(len(tracklets.first)):
        rows = members(tracklets, node)
        for index in range(len(rows) - 1):
            margin = links.margin[rows[index]]
            is_open = margin < _SUREST and boxes[rows[index + 1]].time > since
            if is_open and is_contradicted(boxes, features, appearance, rows, index, margin):
                links.successor[rows[index]] = NONE
                count += 1
    return count
