"""Progressive relaxation: the order of the criteria, from strict to loose."""

from collections.abc import Iterator

from . import Rules
from .criteria import Criteria

_SLIDING_SHARE = 0.8  # of the delay. The rest is for filling the gap before a link, and smoothing.
# Each level's progress, and the part of the sliding window that it leaves alone. Their number is
# odd, so that each runs in both directions.
_LEVELS = ((0.6, 0.0), (0.75, 0.08), (0.85, 0.3), (0.6, 0.0), (1.0, 1.0))
# With features, a crossing is worth keeping open for longer.
_PATIENT_LEVELS = ((0.4, 0.0), (0.6, 0.15), (0.75, 0.5), (0.5, 0.05), (1.0, 1.0))


def relaxation(rules: Rules) -> list[Criteria]:
    """The criteria of each sweep over a whole clip."""
    sweeps = rules.settings.sweeps
    return [rules.criteria((sweep + 1) / sweeps) for sweep in range(sweeps)]


def revision(rules: Rules, like: Criteria) -> Iterator[Criteria]:
    """A shorter relaxation, for the few links that were undone. It ends `like` the first."""
    for progress in (0.7, 1.0):
        level = rules.criteria(progress)
        yield like._replace(margin=level.margin, cost_limit=level.cost_limit)


def sliding(
    rules: Rules, sweep: int, now: float, settled_until: float, step: float, has_features: bool
) -> Criteria:
    """Live criteria: strict inside the sliding window, and relaxed behind it.

    The sweeps take turns at the levels of relaxation. A looser level may make only older links.
    """
    delay = rules.settings.delay_seconds
    slide, levels = _SLIDING_SHARE * delay, _PATIENT_LEVELS if has_features else _LEVELS
    has_time = delay - slide >= len(levels) * step
    progress, age = levels[sweep % len(levels)] if has_time else (1.0, 1.0)
    return rules.criteria(progress)._replace(
        settled_until=settled_until,
        linkable_until=now - age * slide + step / 2,
        patience=slide / 3 if age < 1 else 0.0,
    )
