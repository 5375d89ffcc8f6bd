"""From a distribution over each digit to a distribution over numbers."""

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Feature, InputError
from iht_plugin.data.arrays import as_numbers

MOST_PLACES = 3


def feature_from_digits(digits: ArrayLike, confidence: ArrayLike | None = None) -> Feature:
    """A label from (rows, places, 10) probabilities, with the units last.

    What a leading place lacks of 1 is the chance that it is blank, which counts as a 0.
    """
    chances = np.nan_to_num(as_numbers(digits, "digits"), posinf=2, neginf=-1)
    rows, places, width = chances.shape
    if width != 10 or not 1 <= places <= MOST_PLACES:
        raise InputError(
            f"digits have shape {chances.shape}. Expected (rows, 1 to {MOST_PLACES} places, 10)."
        )
    if ((chances < 0) | (chances > 1)).any():
        raise InputError("digits have values outside 0..1. Expected probabilities.")
    chances[:, :-1, 0] += np.maximum(1 - chances[:, :-1].sum(axis=2), 0)
    numbers = np.ones((rows, 1))
    for place in range(places):
        numbers = (numbers[:, :, None] * chances[:, place, None]).reshape(rows, 10 ** (place + 1))
    totals = numbers.sum(axis=1, keepdims=True)
    return Feature.of("label", numbers / np.where(totals > 0, totals, 1), confidence)
