"""A Kalman filter for the centre of a box, which both motion costs use.

The velocity wanders (an integrated Ornstein-Uhlenbeck process), and the centre diffuses a little.
The filter runs twice with one covariance: with the camera's motion taken out, and raw.
"""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import compensated_shift
from ..compiled import Record, Records, helper
from ..data.arrays import Ints

WEAK_VARIANCE = 7.0  # of a box that is not confident, against one that is
UNKNOWN_VARIANCE = 1e4  # before the first box


class Kalman(NamedTuple):
    """Lengths are in box heights. `MotionSettings` describes the fields."""

    centre_noise: float
    speed_spread: float
    speed_memory_seconds: float
    centre_drift: float
    slows_down: bool
    """Whether an unseen target is expected to lose its speed. It is quicker to ignore that."""


# Places and velocities are x + iy: from the end's own box, and outwards, so against time at a head.
KALMAN_STATE = np.dtype(
    [
        *((name, "c16") for name in ("place", "velocity", "raw_place", "raw_velocity")),
        *((name, "f8") for name in ("var_x", "cov", "var_v")),  # the same for both axes
    ]
)
Covariance = tuple[float, float, float]
"""The variance of the place, its covariance with the velocity, and the variance of that."""


@helper
def _predict(model: Kalman, now: Covariance, seconds: float) -> tuple[float, float, Covariance]:
    """How far a unit velocity travels in so long, what is left of it, and the covariance then."""
    (var_x, cov, var_v), memory, speed = now, model.speed_memory_seconds, model.speed_spread**2
    if model.slows_down:
        lost = -np.expm1(-seconds / memory)
        travel, kept = memory * lost, 1 - lost
        wander = speed * memory * max(2 * seconds - 2 * travel - travel * lost, 0.0)
        noise = wander, speed * travel * lost, speed * (1 - kept * kept)
    else:
        travel, kept, gained = seconds, 1.0, 2 * speed / memory * seconds
        noise = gained * seconds * seconds / 3, gained * seconds / 2, gained
    var_x += travel * (2 * cov + travel * var_v) + noise[0] + model.centre_drift**2 * seconds
    cov = kept * (cov + travel * var_v) + noise[1]
    return travel, kept, (var_x, cov, kept * kept * var_v + noise[2])


@helper
def _steps(a: Record, b: Record) -> tuple[complex, complex]:
    """The move from one box to another, without the camera's part and with it."""
    (dx, dy), scale = compensated_shift(a, b), 2 / (a.height + b.height)
    return complex(dx * scale, dy * scale), complex((b.x - a.x) * scale, (b.y - a.y) * scale)


@helper
def _times(factor: float, value: complex) -> complex:
    """Half the work of `factor * value`, which would first make the factor complex."""
    return complex(factor * value.real, factor * value.imag)


@helper
def run_filter(model: Kalman, boxes: Records, rows: Ints, state: Record) -> None:
    """Run the filter from the innermost row to the end, `rows[0]`."""
    before, var_x, cov, var_v = boxes[rows[-1]], UNKNOWN_VARIANCE, 0.0, model.speed_spread**2
    place = velocity = raw_place = raw_velocity = 0j
    for index in range(len(rows) - 1, -1, -1):
        box = boxes[rows[index]]
        noise = model.centre_noise**2 * (1.0 if box.confident else WEAK_VARIANCE)
        seconds = abs(box.time - before.time)
        travel, kept, (var_x, cov, var_v) = _predict(model, (var_x, cov, var_v), seconds)
        share, (step, raw_step) = 1 / (var_x + noise), _steps(before, box)
        left, gain = noise * share, cov * share
        miss = step - place - _times(travel, velocity)
        raw_miss = raw_step - raw_place - _times(travel, raw_velocity)
        place, velocity = _times(-left, miss), _times(kept, velocity) + _times(gain, miss)
        raw_place = _times(-left, raw_miss)
        raw_velocity = _times(kept, raw_velocity) + _times(gain, raw_miss)
        var_x, cov, var_v, before = var_x * left, cov * left, var_v - cov * gain, box
    state.place, state.velocity = place, velocity
    state.raw_place, state.raw_velocity = raw_place, raw_velocity
    state.var_x, state.cov, state.var_v = var_x, cov, var_v


@helper
def mahalanobis(
    model: Kalman, tail: Record, head: Record, a: Record, b: Record
) -> tuple[float, float, float]:
    """The squared Mahalanobis distance of the link from box `a` to `b`, whose states are given.

    Returns it without the camera's motion and with it, and the determinant of its covariance.
    """
    step, raw_step = _steps(a, b)
    now = tail.var_x, tail.cov, tail.var_v
    travel, kept, (var_x, cov, var_v) = _predict(model, now, b.time - a.time)
    spread = var_x + head.var_x, cov - head.cov, var_v + head.var_v
    determinant = spread[0] * spread[2] - spread[1] ** 2
    miss = step + head.place - tail.place - _times(travel, tail.velocity)
    raw_miss = raw_step + head.raw_place - tail.raw_place - _times(travel, tail.raw_velocity)
    compensated = _weighed(miss, -head.velocity - _times(kept, tail.velocity), spread)
    raw = _weighed(raw_miss, -head.raw_velocity - _times(kept, tail.raw_velocity), spread)
    return compensated / determinant, raw / determinant, determinant


@helper
def _weighed(miss: complex, turn: complex, spread: Covariance) -> float:
    var_x, cov, var_v = spread
    crossed = miss.real * turn.real + miss.imag * turn.imag
    missed, turned = miss.real**2 + miss.imag**2, turn.real**2 + turn.imag**2
    return var_v * missed - 2 * cov * crossed + var_x * turned
