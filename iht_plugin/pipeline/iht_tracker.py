"""Iterative Hypothesis Testing, offered as a plugin like any other tracker."""

from ..live.whole import track_incrementally
from ..plugins import Tracker, hookimpl
from ..tracking import track


@hookimpl
def iht_trackers() -> dict[str, Tracker]:
    return {"iht": track, "iht-incremental": track_incrementally}
