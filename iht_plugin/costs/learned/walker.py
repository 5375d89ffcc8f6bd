"""The link as a Kalman filter for walkers sees it, which the network could not work out itself.

This is the centre's part of `cost = "motion"`, made cheap. Its values are fixed, as the weights
depend on them. It runs twice with one covariance: with the camera's motion taken out, and raw.
"""

import numpy as np

from ...arrays import Ints
from ...clip.boxes import own_shift
from ...compiled import Record, Records, helper

_NOISE, _DOUBTFUL_NOISE = 0.033**2, 7 * 0.033**2
_SPEED = 0.37**2
_ACCELERATION = 2 * _SPEED / 13
_DRIFT = 0.05**2

WALKER = np.dtype(
    [
        ("place", "f8", 4),  # x, y, raw x, raw y, from the end's own box, in box heights
        ("velocity", "f8", 4),  # outwards
        *((name, "f8") for name in ("var_x", "cov", "var_v")),
    ]
)


@helper
def _predict(var_x: float, cov: float, var_v: float, seconds: float) -> tuple[float, float, float]:
    gained = _ACCELERATION * seconds
    return (
        var_x + seconds * (2 * cov + seconds * (var_v + gained / 3) + _DRIFT),
        cov + seconds * (var_v + gained / 2),
        var_v + gained,
    )


@helper
def _steps(a: Record, b: Record) -> tuple[float, float, float, float]:
    (dx, dy), scale = own_shift(a, b), 2 / (a.height + b.height)
    return dx * scale, dy * scale, (b.x - a.x) * scale, (b.y - a.y) * scale


@helper
def follow_walker(boxes: Records, rows: Ints, state: Record) -> None:
    """Run the filter from the innermost row to the end, `rows[0]`."""
    before, place, velocity = boxes[rows[-1]], state.place, state.velocity
    var_x, cov, var_v = 1e4, 0.0, _SPEED
    place[:], velocity[:] = 0, 0
    for index in range(len(rows) - 1, -1, -1):
        box = boxes[rows[index]]
        seconds, noise = abs(box.time - before.time), _NOISE if box.confident else _DOUBTFUL_NOISE
        var_x, cov, var_v = _predict(var_x, cov, var_v, seconds)
        share, steps = 1 / (var_x + noise), _steps(before, box)
        for axis in range(4):
            miss = steps[axis] - place[axis] - seconds * velocity[axis]
            place[axis] = -noise * share * miss
            velocity[axis] += cov * share * miss
        var_x, cov, var_v = var_x * noise * share, cov * noise * share, var_v - cov * cov * share
        before = box
    state.var_x, state.cov, state.var_v = var_x, cov, var_v


@helper
def surprise(tail: Record, head: Record, a: Record, b: Record) -> tuple[float, float, float]:
    """The squared Mahalanobis distance of a link, steadied and raw, and its spread."""
    gap, steps = b.time - a.time, _steps(a, b)
    var_x, cov, var_v = _predict(tail.var_x, tail.cov, tail.var_v, gap)
    var_x, cov, var_v = var_x + head.var_x, cov - head.cov, var_v + head.var_v
    determinant, steadied, raw = var_x * var_v - cov * cov, 0.0, 0.0
    for axis in range(4):
        miss = steps[axis] + head.place[axis] - tail.place[axis] - gap * tail.velocity[axis]
        turn = -head.velocity[axis] - tail.velocity[axis]
        squared = var_v * miss * miss - 2 * cov * miss * turn + var_x * turn * turn
        steadied, raw = steadied + squared * (axis < 2), raw + squared * (axis >= 2)
    return steadied / determinant, raw / determinant, determinant
