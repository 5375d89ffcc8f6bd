"""Which boxes are worth linking, and which of them are trusted from the start.

A weak box that stands free is mostly an object that the detector doubts. One that lies on a
stronger box is mostly that box's duplicate, or a target that is half hidden.
"""

from typing import NamedTuple, Self

import numpy as np

from ..compiled import Records, in_place
from ..data.arrays import Flags, Floats, Ints
from ..settings import Settings, given
from .boxes import stronger_overlaps
from .duplicates import FREE_OVERLAP, box_duplication, lasting_duplicates
from .scores import least_confident

LEAST_SCORE = 0.1  # as in ByteTrack. Detectors give any number of boxes below it.
_COVERED_SCORE = 0.3  # from this score on, a box is linked even if it lies on a stronger one
_FREE_SCORE = 0.2  # from this score on, a free box is linked
_FREE_CONFIDENT = 0.4  # and from this one on, it is linked with the first


class Thresholds(NamedTuple):
    """Scores, as the settings ask for them."""

    floor: float
    """A box that scores less is not looked at. This and the next apply in full precision."""
    confident: float
    least: float
    """For a box that lies on a stronger one."""
    least_if_free: float
    confident_if_free: float
    trims_duplicates: bool

    @classmethod
    def of(cls, settings: Settings) -> Self:
        least, confident = given(settings, "min_score"), given(settings, "confident_score")
        return cls(
            LEAST_SCORE if least is None else least,
            least_confident(settings),
            _COVERED_SCORE if least is None else 0.0,
            _FREE_SCORE if least is None else 0.0,
            _FREE_CONFIDENT if confident is None else np.inf,
            settings.trim_doubles,
        )


def select(boxes: Records, limits: Thresholds, are_points: bool) -> tuple[Flags, Flags]:
    """Set `confident`. Returns which boxes score too low, and which are duplicates."""
    iou, other = stronger_overlaps(boxes, boxes["score"].copy())
    is_low, is_duplicate = np.empty(len(boxes), bool), np.empty(len(boxes), bool)
    grade(boxes, iou, other, limits, are_points, is_low, is_duplicate)
    if limits.trims_duplicates and not are_points:
        is_duplicate |= lasting_duplicates(boxes, iou, other)
    return is_low, is_duplicate & ~is_low


@in_place
def grade(
    boxes: Records,
    iou: Floats,
    other: Ints,
    limits: Thresholds,
    are_points: bool,
    is_low: Flags,
    is_duplicate: Flags,
) -> None:
    """What each frame shows by itself. `iou` and `other` are those of `stronger_overlaps`."""
    for row in range(len(boxes)):
        box, stronger = boxes[row], boxes[other[row]]
        # The square around a point shows who is near, but not whether two points are one target.
        is_free = iou[row] == 0 if are_points else iou[row] < FREE_OVERLAP
        is_low[row] = box.score < np.float32(limits.least_if_free if is_free else limits.least)
        may_go = limits.trims_duplicates and not are_points and not box.confident
        is_duplicate[row] = may_go and box_duplication(iou[row], box.score, stronger.score) > 0
        box.confident |= is_free and box.score >= np.float32(limits.confident_if_free)
