"""A motion cost with no trained weights: the likelihood of the link under Kalman filters.

The centre follows the filter of `kalman.py`. Log width and log height are random walks.
"""

from typing import NamedTuple

import numpy as np

from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Pairs, Tracklets, end_rows
from ..settings import MotionSettings
from .kalman import KALMAN_STATE, UNKNOWN_VARIANCE, WEAK_VARIANCE, Kalman, mahalanobis, run_filter

_FREEDOM = 3.0  # of the Student-t that replaces each Gaussian, since boxes have outliers
_DOUBT_COST = 2.0  # for an end made only of boxes that are not confident
_POINT_BONUS = 1.5  # the noise of points spreads their density, and so raises every cost

_STATE = np.dtype(
    [
        ("centre", KALMAN_STATE),
        *((name, "f8") for name in ("log_width", "log_height", "var_width", "var_height")),
        ("doubt", "f8"),
        ("ready", "?"),
    ],
    align=True,
)


class KalmanCost(NamedTuple):
    """The fields of `MotionSettings`, in a form that kernels can take."""

    centre: Kalman
    size_noise: float
    width_drift: float
    height_drift: float
    link_cost: float
    gap_cost: float

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        return _link_costs(self, boxes, tracklets, pairs)


def kalman_cost(motion: MotionSettings, are_points: bool) -> KalmanCost:
    noise, bonus = (motion.point_noise, _POINT_BONUS) if are_points else (motion.centre_noise, 0)
    speed = motion.speed_spread, motion.speed_memory_seconds
    centre = Kalman(noise, *speed, motion.centre_drift, slows_down=True)
    sizes = motion.size_noise, motion.width_drift, motion.height_drift
    return KalmanCost(centre, *sizes, motion.link_cost - bonus, motion.gap_cost)


@kernel
def _link_costs(model: KalmanCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
    tails, heads = np.zeros(len(tracklets.first), _STATE), np.zeros(len(tracklets.first), _STATE)
    costs = np.empty(len(pairs.source))
    for index in range(len(costs)):
        u, v = pairs.source[index], pairs.target[index]
        if not tails[u].ready:
            _filter(model, boxes, end_rows(tracklets, u, True), tails[u])
        if not heads[v].ready:
            _filter(model, boxes, end_rows(tracklets, v, False), heads[v])
        a, b = boxes[tracklets.last[u]], boxes[tracklets.first[v]]
        gap = b.time - a.time
        costs[index] = (
            _place_cost(model.centre, tails[u].centre, heads[v].centre, a, b)
            + _size_cost(model, tails[u], heads[v], gap)
            + model.link_cost
            + model.gap_cost * np.log(gap / a.step)
            + max(tails[u].doubt, heads[v].doubt)
        )
    return costs


@helper
def _filter(model: KalmanCost, boxes: Records, rows: Ints, state: Record) -> None:
    """Run the filters from the innermost row to the end, `rows[0]`."""
    run_filter(model.centre, boxes, rows, state.centre)
    before = boxes[rows[-1]]
    state.var_width = state.var_height = UNKNOWN_VARIANCE
    state.doubt, state.ready = _DOUBT_COST, True
    for row in rows[::-1]:
        box = boxes[row]
        seconds, noise = abs(box.time - before.time), model.size_noise**2
        if box.confident:
            state.doubt = 0
        else:
            noise *= WEAK_VARIANCE
        var_width = state.var_width + model.width_drift**2 * seconds
        var_height = state.var_height + model.height_drift**2 * seconds
        width, height = np.log(box.width) - box.zoom, np.log(box.height) - box.zoom
        state.log_width, state.var_width = _observe(state.log_width, var_width, width, noise)
        state.log_height, state.var_height = _observe(state.log_height, var_height, height, noise)
        before = box


@helper
def _observe(mean: float, variance: float, value: float, noise: float) -> tuple[float, float]:
    gain = variance / (variance + noise)
    return mean + gain * (value - mean), noise * gain


@helper
def _place_cost(model: Kalman, tail: Record, head: Record, a: Record, b: Record) -> float:
    squared, _, determinant = mahalanobis(model, tail, head, a, b)
    # Both ends counted the prior on velocity, so it is divided out once.
    prior, speed = model.speed_spread**2, tail.velocity - head.velocity
    usual = _student((speed.real**2 + speed.imag**2) / 4 / prior, 2)
    return float(np.log(determinant / prior) + _student(squared, 4) - usual)


@helper
def _size_cost(model: KalmanCost, tail: Record, head: Record, gap: float) -> float:
    var_width = tail.var_width + head.var_width + model.width_drift**2 * gap
    var_height = tail.var_height + head.var_height + model.height_drift**2 * gap
    squared = (head.log_width - tail.log_width) ** 2 / var_width
    squared += (head.log_height - tail.log_height) ** 2 / var_height
    return float(np.log(var_width * var_height) / 2 + _student(squared, 2))


@helper
def _student(squared: float, dimensions: int) -> float:
    return float((_FREEDOM + dimensions) / 2 * np.log1p(squared / _FREEDOM))
