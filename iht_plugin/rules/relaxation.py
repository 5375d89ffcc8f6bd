"""Progressive relaxation: what each sweep asks of a path."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..settings import Settings

_STRICT_SHARE = 0.4  # of the sweeps
_WAITING_SHARE = 0.15
_SLIDING_SHARE = 0.8  # of the delay. The rest is for filling the gap before a link, and smoothing.
# Each stage's progress, and the part of the sliding window that it leaves alone. Their number is
# odd, so that each runs in both directions.
_STAGES = ((0.6, 0.0), (0.75, 0.08), (0.85, 0.3), (0.6, 0.0), (1.0, 1.0))
# With features, a crossing is worth keeping open for longer.
_PATIENT_STAGES = ((0.4, 0.0), (0.6, 0.15), (0.75, 0.5), (0.5, 0.05), (1.0, 1.0))


class Criteria(NamedTuple):
    margin: float
    """By how much the best path must be cheaper than each rival."""
    ratio: float
    """K2: the most that it may cost, as a part of a rival's cost."""
    cost_limit: float
    """K1: the most that it may cost per frame of the window."""
    max_gap: float
    """Seconds."""
    window_factor: float
    max_window: float
    """Seconds."""
    confident_only: bool
    """Whether tracklets with no confident detection still wait."""
    breadth: float = 0.6
    """How much further than an end's nearest candidate the others may be, in rough distance."""
    look_ahead: bool = True
    """Off only in experiments: a key-node then sees no evidence beyond its next node."""
    validate: bool = True
    """Off only in experiments: the shortest path is then always merged."""
    settled_until: float = -np.inf
    """Live: a tracklet that began by this time gets no predecessor any more."""
    ripe_until: float = np.inf
    """Live: one that began later is a rival in this sweep, but is not yet linked to."""
    patience: float = 0.0
    """Live: after a gap it waits as long again, but at most this many seconds."""


def relaxation(settings: Settings) -> Iterator[Criteria]:
    """The criteria of each sweep, from strict to loose."""
    for sweep in range(settings.sweeps):
        yield criteria_at(settings, (sweep + 1) / settings.sweeps)


def revision(settings: Settings, like: Criteria) -> Iterator[Criteria]:
    """A shorter relaxation, for the few links that were undone. It ends `like` the first."""
    for progress in (0.7, 1.0):
        stage = criteria_at(settings, progress)
        yield like._replace(margin=stage.margin, cost_limit=stage.cost_limit)


def sliding(
    settings: Settings, sweep: int, now: float, settled_until: float, step: float, has_looks: bool
) -> Criteria:
    """Live criteria: strict inside the sliding window, and relaxed behind it.

    The sweeps take turns at the stages of relaxation. A looser stage may make only older links.
    """
    slide = _SLIDING_SHARE * settings.delay_seconds
    stages = _PATIENT_STAGES if has_looks else _STAGES
    has_time = settings.delay_seconds - slide >= len(stages) * step
    progress, age = stages[sweep % len(stages)] if has_time else (1.0, 1.0)
    return criteria_at(settings, progress)._replace(
        settled_until=settled_until,
        ripe_until=now - age * slide + step / 2,
        patience=slide / 3 * (age < 1),
    )


def criteria_at(settings: Settings, progress: float) -> Criteria:
    """The criteria when this part of the sweeps is done."""
    window = settings.window_factor, settings.max_window_seconds
    if settings.cost == "printed":
        printed = settings.printed
        ratio = np.interp(progress, [0, _STRICT_SHARE], [printed.first_ratio, printed.last_ratio])
        limit = np.interp(progress, [0, 1], [printed.first_cost_limit, printed.last_cost_limit])
        # A margin just above 0 makes a tie ambiguous, even between two paths that cost nothing.
        return Criteria(1e-9, float(ratio), float(limit), settings.max_gap_seconds, *window, False)
    # The gap grows under the first margin, so that a crossing stays open until all its edges and
    # the evidence beyond them are there. Only then does the margin fall.
    grown = min(progress / _STRICT_SHARE, 1.0)
    max_gap = settings.max_gap_seconds * 0.004 ** (1 - grown)
    left = np.interp(progress, [_STRICT_SHARE, 0.9], [1, 0]) ** 1.5
    margin = settings.last_margin + (settings.first_margin - settings.last_margin) * float(left)
    return Criteria(margin, 1.0, np.inf, max_gap, *window, progress <= _WAITING_SHARE)
