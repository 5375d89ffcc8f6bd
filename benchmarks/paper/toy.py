"""The paper's toy example: three targets on a line, whose looks are noisy now and then."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from iht_plugin.data.arrays import Floats, Ints

TIMES = np.arange(11)
PLACES = np.column_stack(
    [
        50 * np.sin(2 * np.pi * TIMES / 10),
        50 * np.cos(2 * np.pi * TIMES / 10),
        -20 - 50 * np.sin(2 * np.pi * TIMES / 8),
    ]
)
TRUE_LOOKS = np.array([0.0, 120.0, 240.0])
RECOVERY = 0.5  # q
UNKNOWN_COST = 10.0  # w_fix


class Toy(NamedTuple):
    """Each array is (times, detections). The order within a time says nothing."""

    places: Floats
    looks: Floats
    """In degrees."""
    confidence: Floats
    targets: Ints
    """The truth, for scoring alone."""


def realise(p: float, rng: Generator, *, with_confidence: bool) -> Toy:
    """`p` is the chance of going from the reliable state to the noisy one."""
    is_noisy = np.empty(PLACES.shape, bool)
    is_noisy[0] = rng.random(3) < p / (p + RECOVERY)
    for time in TIMES[1:]:
        is_noisy[time] = rng.random(3) < np.where(is_noisy[time - 1], 1 - RECOVERY, p)
    looks = rng.normal(TRUE_LOOKS, np.where(is_noisy, 100, 10))
    confidence = np.where(is_noisy, 0.1, 0.8) if with_confidence else np.ones(PLACES.shape)
    order = rng.permuted(np.tile(np.arange(3), (len(TIMES), 1)), axis=1)
    return Toy(*(np.take_along_axis(x, order, 1) for x in (PLACES, looks, confidence)), order)


def dissimilarity(a: Floats, b: Floats) -> Floats:
    return 1 - np.abs(np.cos(np.radians(a - b)))


def appearance_cost(a: Floats, b: Floats, confidence: Floats, weight: float) -> Floats:
    return confidence * weight * dissimilarity(a, b) + (1 - confidence) * UNKNOWN_COST


def mota(toy: Toy, ids: Ints) -> float:
    """Every detection is true and exact, so the errors are switches and unused detections."""
    errors = 0
    for target in range(3):
        own = ids[toy.targets == target]
        errors += np.count_nonzero(own < 0) + np.count_nonzero(np.diff(own[own >= 0]))
    return 100 * (1 - errors / ids.size)
