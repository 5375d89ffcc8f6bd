"""Which settings are worth searching, and between which values."""

from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from ..detections import Detections
from ..settings import Settings


class Span(NamedTuple):
    low: float
    high: float
    log: bool = False


Choices = tuple[float | str | bool, ...]
Space = dict[str, Span | Choices]
"""By dotted key."""

_ALWAYS: Space = {
    "max_gap_seconds": Span(0.2, 20, log=True),
    "window_factor": Span(2, 30, log=True),
    "min_track_seconds": Span(0.03, 3, log=True),
    "fill_seconds": ("auto", 0.0, 0.2, 0.5, 1.0, 2.0, 4.0),
    "smooth_seconds": ("auto", 0.0, 0.03, 0.08, 0.2),
}
_SCORES: Space = {"min_score": Span(0.05, 0.7), "confident_score": Span(0.3, 0.95)}
_MARGINS: Space = {"first_margin": Span(0.5, 8), "last_margin": Span(0, 1.5)}
_PLACE: Space = {
    "motion.speed_spread": Span(0.1, 10, log=True),
    "motion.speed_memory_seconds": Span(0.3, 30, log=True),
    "motion.centre_drift": Span(0.01, 1.5, log=True),
    "motion.link_cost": Span(-10, 3),
    "motion.gap_cost": Span(0, 2),
}
_POINT: Space = {"motion.point_noise": Span(0.005, 0.5, log=True)}
_BOX: Space = {
    "motion.centre_noise": Span(0.003, 0.2, log=True),
    "motion.size_noise": Span(0.005, 0.3, log=True),
    "motion.width_drift": Span(0.03, 1.5, log=True),
    "motion.height_drift": Span(0.03, 1.5, log=True),
}
_PRINTED: Space = {
    "printed.miss_penalty": Span(0, 10),
    "printed.first_cost_limit": Span(1, 30, log=True),
    "printed.last_cost_limit": Span(5, 150, log=True),
    "printed.first_ratio": Span(0.05, 0.8),
    "printed.last_ratio": Span(0.5, 1),
    "printed.stop_cost": Span(5, 150, log=True),
}
_PRINTED_FEATURES: Space = {
    "printed.feature_weight": Span(1, 100, log=True),
    "printed.unknown_cost": Span(0, 20),
}


def search_space(start: Settings, clips: Sequence[Detections], fixed: Collection[str]) -> Space:
    """The settings that bear on these clips, less the fixed ones. Each range holds the start."""
    are_points = any(clip.are_points for clip in clips)
    has_features = any(clip.features for clip in clips)
    space = dict(_ALWAYS)
    if any(clip.scores is not None and len(np.unique(clip.scores)) > 1 for clip in clips):
        space |= _SCORES
    # With a start that ignores the camera, its motion was never read.
    if start.camera and not are_points:
        space["camera"] = (True, False)
    if start.cost == "printed":
        space |= _PRINTED | (_PRINTED_FEATURES if has_features else {})
    else:
        space |= _MARGINS
        if has_features:
            space["evidence_weight"] = Span(0.3, 4, log=True)
        if are_points or start.cost == "motion":
            space |= _PLACE | (_POINT if are_points else _BOX)
        else:
            space["walker_weight"] = Span(0, 1)
    return {
        key: _holding(values, attrgetter(key)(start))
        for key, values in space.items()
        if key not in fixed and key.partition(".")[0] not in fixed
    }


def _holding(values: Span | Choices, start: Any) -> Span | Choices:
    if isinstance(values, Span):
        return Span(min(values.low, start), max(values.high, start), values.log and start > 0)
    return values if start in values else (*values, start)
