"""A link cost with no trained weights: the likelihood of the link under a Kalman filter.

The centre has a velocity that decays (an integrated Ornstein-Uhlenbeck process) and diffuses a
little. Log width and log height are random walks. Lengths are in box heights.
"""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import compensated_shift
from ..compiled import Record, Records, helper, kernel
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Pairs, Tracklets, end_rows
from ..settings import MotionSettings

_FREEDOM = 3.0  # of the Student-t that replaces each Gaussian, since boxes have outliers
_DOUBT_VARIANCE = 7.0  # of a box that is not confident, against one that is
_DOUBT_COST = 2.0  # for an end made only of such boxes
_POINT_BONUS = 1.5  # the noise of points spreads their density, and so raises every cost

_STATE = np.dtype(
    [
        *((name, "f8") for name in ("x", "y")),  # relative to the end's own box
        *((name, "f8") for name in ("vx", "vy")),  # outwards: against time at a head
        *((name, "f8") for name in ("var_x", "cov", "var_v")),  # the same for both axes
        *((name, "f8") for name in ("log_width", "log_height", "var_width", "var_height")),
        ("doubt", "f8"),
        ("ready", "?"),
    ],
    align=True,
)


class MotionCost(NamedTuple):
    """The fields of `MotionSettings`, in a form that kernels can take."""

    centre_noise: float
    size_noise: float
    speed_spread: float
    speed_memory_seconds: float
    centre_drift: float
    width_drift: float
    height_drift: float
    link_cost: float
    gap_cost: float

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        return _link_costs(self, boxes, tracklets, pairs)


def motion_cost(motion: MotionSettings, are_points: bool) -> MotionCost:
    cost = MotionCost(**motion.model_dump(exclude={"point_noise"}))
    if not are_points:
        return cost
    return cost._replace(centre_noise=motion.point_noise, link_cost=motion.link_cost - _POINT_BONUS)


@kernel
def _link_costs(model: MotionCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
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
            _place_cost(model, tails[u], heads[v], a, b)
            + _size_cost(model, tails[u], heads[v], gap)
            + model.link_cost
            + model.gap_cost * np.log(gap / a.step)
            + max(tails[u].doubt, heads[v].doubt)
        )
    return costs


@helper
def _predict(
    model: MotionCost, state: Record, seconds: float
) -> tuple[float, float, float, float, float]:
    """What a unit velocity travels and decays to, and the covariance after `seconds`."""
    memory, speed = model.speed_memory_seconds, model.speed_spread**2
    lost = -np.expm1(-seconds / memory)
    travel, kept = memory * lost, 1 - lost
    wander = speed * memory * max(2 * seconds - 2 * travel - travel * lost, 0.0)
    var_x = state.var_x + travel * (2 * state.cov + travel * state.var_v)
    var_x += wander + model.centre_drift**2 * seconds
    cov = kept * (state.cov + travel * state.var_v) + speed * travel * lost
    return travel, kept, var_x, cov, kept * kept * state.var_v + speed * (1 - kept * kept)


@helper
def _filter(model: MotionCost, boxes: Records, rows: Ints, state: Record) -> None:
    """Run the filter from the innermost row to the end, `rows[0]`."""
    before = boxes[rows[-1]]
    state.var_x = state.var_width = state.var_height = 1e4
    state.var_v, state.doubt, state.ready = model.speed_spread**2, _DOUBT_COST, True
    for row in rows[::-1]:
        box = boxes[row]
        seconds, noise = abs(box.time - before.time), 1.0 if box.confident else _DOUBT_VARIANCE
        if box.confident:
            state.doubt = 0
        travel, kept, var_x, cov, var_v = _predict(model, state, seconds)
        dx, dy = compensated_shift(before, box)
        height = (before.height + box.height) / 2
        miss_x = dx / height - state.x - travel * state.vx
        miss_y = dy / height - state.y - travel * state.vy
        total = var_x + noise * model.centre_noise**2
        left = 1 - var_x / total
        state.x, state.y = -left * miss_x, -left * miss_y
        state.vx = kept * state.vx + cov / total * miss_x
        state.vy = kept * state.vy + cov / total * miss_y
        state.var_x, state.cov, state.var_v = var_x * left, cov * left, var_v - cov * cov / total
        size_noise = noise * model.size_noise**2
        state.log_width, state.var_width = _observe(
            state.log_width,
            state.var_width + model.width_drift**2 * seconds,
            np.log(box.width) - box.zoom,
            size_noise,
        )
        state.log_height, state.var_height = _observe(
            state.log_height,
            state.var_height + model.height_drift**2 * seconds,
            np.log(box.height) - box.zoom,
            size_noise,
        )
        before = box


@helper
def _observe(mean: float, variance: float, value: float, noise: float) -> tuple[float, float]:
    gain = variance / (variance + noise)
    return mean + gain * (value - mean), noise * gain


@helper
def _place_cost(model: MotionCost, tail: Record, head: Record, a: Record, b: Record) -> float:
    travel, kept, var_x, cov, var_v = _predict(model, tail, b.time - a.time)
    var_x, cov, var_v = var_x + head.var_x, cov - head.cov, var_v + head.var_v
    determinant = var_x * var_v - cov * cov
    dx, dy = compensated_shift(a, b)
    height = (a.height + b.height) / 2
    squared = 0.0
    for offset, leaving, arriving in (
        (dx / height + head.x - tail.x, tail.vx, -head.vx),
        (dy / height + head.y - tail.y, tail.vy, -head.vy),
    ):
        miss, turn = offset - travel * leaving, arriving - kept * leaving
        squared += (var_v * miss * miss - 2 * cov * miss * turn + var_x * turn * turn) / determinant
    # Both ends counted the prior on velocity, so it is divided out once.
    prior = model.speed_spread**2
    speed = ((tail.vx - head.vx) ** 2 + (tail.vy - head.vy) ** 2) / 4
    return float(np.log(determinant / prior) + _student(squared, 4) - _student(speed / prior, 2))


@helper
def _size_cost(model: MotionCost, tail: Record, head: Record, gap: float) -> float:
    var_width = tail.var_width + head.var_width + model.width_drift**2 * gap
    var_height = tail.var_height + head.var_height + model.height_drift**2 * gap
    squared = (head.log_width - tail.log_width) ** 2 / var_width
    squared += (head.log_height - tail.log_height) ** 2 / var_height
    return float(np.log(var_width * var_height) / 2 + _student(squared, 2))


@helper
def _student(squared: float, dimensions: int) -> float:
    return float((_FREEDOM + dimensions) / 2 * np.log1p(squared / _FREEDOM))
