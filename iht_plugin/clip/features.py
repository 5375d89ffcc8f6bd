"""All features of a clip side by side, as vectors that pool by averaging."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Flags, Floats, Ints
from ..data.feature import Feature

_BLOCK = 1024  # rows at a time, so that no second copy of a long clip's values is made
NEGLIGIBLE = 1e-9
"""A confidence, a chance or a part of a unit vector below this is 0. The product of four larger
ones is still no subnormal float, which some processors multiply very slowly."""
_LEAST_SCALAR = float(np.sqrt(np.finfo(np.float32).tiny))  # the least with a normal square


class FeatureTable(NamedTuple):
    values: Floats
    """(rows, total width); feature f has the columns from `columns[f]` to `columns[f + 1]`."""
    confidence: Floats
    """(rows, features)."""
    columns: Ints
    is_label: Flags
    is_angle: Flags


def stack_features(given: Sequence[Feature], rows: Ints, hellinger: bool) -> FeatureTable:
    """The features of some input rows. With `hellinger`, histograms become their square roots."""
    columns = np.cumsum(
        [0, *(as_vectors(each.take(rows[:0]), hellinger).shape[1] for each in given)]
    )
    values = np.empty((len(rows), columns[-1]), np.float32)
    confidence = np.zeros((len(rows), len(given)), np.float32)
    for index, feature in enumerate(given):
        own = slice(columns[index], columns[index + 1])
        for start in range(0, len(rows), _BLOCK):
            block = slice(start, start + _BLOCK)
            values[block, own] = as_vectors(feature.take(rows[block]), hellinger)
        confidence[:, index] = flushed(feature.confidence[rows])
    return FeatureTable(values, confidence, columns, *kind_flags([each.kind for each in given]))


def kind_flags(kinds: Sequence[str]) -> tuple[Flags, Flags]:
    """Which features are labels, and which are angles."""
    names = np.array(kinds, dtype=str)
    return names == "label", names == "angle"


def as_vectors(feature: Feature, hellinger: bool) -> Floats:
    """Vectors whose distance suits the kind: Hellinger, cosine, or the chord of an angle."""
    values = feature.values
    if feature.kind == "scalar":
        return flushed(values, _LEAST_SCALAR)
    if feature.kind == "angle":
        return flushed(np.hstack([np.cos(values), np.sin(values)]))
    if feature.kind == "embedding":
        return _over(values, np.sqrt(np.einsum("ij,ij->i", values, values, dtype=float)))
    normalised = _over(values, values.sum(axis=1, dtype=float))
    return np.sqrt(normalised) if feature.kind == "histogram" and hellinger else normalised


def _over(values: Floats, norms: Floats) -> Floats:
    return flushed(np.divide(values, np.where(norms > 0, norms, 1)[:, None], dtype=np.float32))


def flushed(values: Floats, least: float = NEGLIGIBLE) -> Floats:
    """A copy in which the values that are smaller in size than `least` are 0."""
    return np.asarray(values * (np.abs(values) >= least))
