"""The link as a Kalman filter for pedestrians sees it, which the network could not work out itself.

This is the centre's part of `cost = "motion"`, made cheap. Its values are fixed, as the weights
depend on them. It runs twice with one covariance: with the camera's motion taken out, and raw.
"""

import numpy as np

from ...clip.boxes import compensated_shift
from ...compiled import Record, Records, helper
from ...data.arrays import Ints

# Lengths are in box heights. These are the defaults of `cost = "motion"`, which suit pedestrians.
_CENTRE_VARIANCE = 0.033**2  # of a detected centre
_LOW_SCORE_VARIANCE = 7 * 0.033**2  # the same for a box that is not confident
_SPEED_VARIANCE = 0.37**2  # per second squared
_SPEED_MEMORY_SECONDS = 13  # how long a pedestrian keeps a velocity
_VELOCITY_PROCESS_NOISE = 2 * _SPEED_VARIANCE / _SPEED_MEMORY_SECONDS
_CENTRE_PROCESS_NOISE = 0.05**2  # the random walk of the centre in a second

# Places and velocities are x + iy in box heights: from the end's own box, and outwards.
KALMAN_STATE = np.dtype(
    [
        *((name, "c16") for name in ("place", "velocity", "raw_place", "raw_velocity")),
        *((name, "f8") for name in ("var_x", "cov", "var_v")),
    ]
)


@helper
def _predict(var_x: float, cov: float, var_v: float, seconds: float) -> tuple[float, float, float]:
    gained = _VELOCITY_PROCESS_NOISE * seconds
    return (
        var_x + seconds * (2 * cov + seconds * (var_v + gained / 3) + _CENTRE_PROCESS_NOISE),
        cov + seconds * (var_v + gained / 2),
        var_v + gained,
    )


@helper
def _steps(a: Record, b: Record) -> tuple[complex, complex]:
    (dx, dy), scale = compensated_shift(a, b), 2 / (a.height + b.height)
    return complex(dx * scale, dy * scale), complex((b.x - a.x) * scale, (b.y - a.y) * scale)


@helper
def _times(factor: float, value: complex) -> complex:
    """Half the work of `factor * value`, which would first make the factor complex."""
    return complex(factor * value.real, factor * value.imag)


@helper
def run_filter(boxes: Records, rows: Ints, state: Record) -> None:
    """Run the filter from the innermost row to the end, `rows[0]`."""
    before, var_x, cov, var_v = boxes[rows[-1]], 1e4, 0.0, _SPEED_VARIANCE
    place = velocity = raw_place = raw_velocity = 0j
    for index in range(len(rows) - 1, -1, -1):
        box = boxes[rows[index]]
        seconds, noise = (
            abs(box.time - before.time),
            _CENTRE_VARIANCE if box.confident else _LOW_SCORE_VARIANCE,
        )
        var_x, cov, var_v = _predict(var_x, cov, var_v, seconds)
        share, (step, raw_step) = 1 / (var_x + noise), _steps(before, box)
        left, gain = noise * share, cov * share
        miss = step - place - _times(seconds, velocity)
        raw_miss = raw_step - raw_place - _times(seconds, raw_velocity)
        place, velocity = _times(-left, miss), velocity + _times(gain, miss)
        raw_place, raw_velocity = _times(-left, raw_miss), raw_velocity + _times(gain, raw_miss)
        var_x, cov, var_v, before = var_x * left, cov * left, var_v - cov * gain, box
    state.place, state.velocity = place, velocity
    state.raw_place, state.raw_velocity = raw_place, raw_velocity
    state.var_x, state.cov, state.var_v = var_x, cov, var_v


@helper
def mahalanobis(tail: Record, head: Record, a: Record, b: Record) -> tuple[float, float, float]:
    """The squared Mahalanobis distance of a link, compensated and raw, and its spread."""
    gap, (step, raw_step) = b.time - a.time, _steps(a, b)
    var_x, cov, var_v = _predict(tail.var_x, tail.cov, tail.var_v, gap)
    spread = var_x + head.var_x, cov - head.cov, var_v + head.var_v
    determinant = spread[0] * spread[2] - spread[1] ** 2
    miss = step + head.place - tail.place - _times(gap, tail.velocity)
    raw_miss = raw_step + head.raw_place - tail.raw_place - _times(gap, tail.raw_velocity)
    compensated = _weighed(miss, -head.velocity - tail.velocity, spread)
    raw = _weighed(raw_miss, -head.raw_velocity - tail.raw_velocity, spread)
    return compensated / determinant, raw / determinant, determinant


@helper
def _weighed(miss: complex, turn: complex, spread: tuple[float, float, float]) -> float:
    var_x, cov, var_v = spread
    crossed = miss.real * turn.real + miss.imag * turn.imag
    return (
        var_v * (miss.real**2 + miss.imag**2)
        - 2 * cov * crossed
        + var_x * (turn.real**2 + turn.imag**2)
    )
