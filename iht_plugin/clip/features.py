"""All features of a clip side by side, as vectors that pool by averaging."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..data.arrays import Flags, Floats, Ints
from ..data.feature import Feature


class Cues(NamedTuple):
    values: Floats
    """(rows, total width); feature f has the columns from `columns[f]` to `columns[f + 1]`."""
    confidence: Floats
    """(rows, features)."""
    columns: Ints
    is_label: Flags
    is_angle: Flags


def make_cues(features: Sequence[Feature], rows: Ints, as_printed: bool) -> Cues:
    """The cues of some input rows."""
    blocks = [as_vectors(feature.take(rows), as_printed) for feature in features]
    confidence = np.zeros((len(rows), len(features)), np.float32)
    for index, feature in enumerate(features):
        confidence[:, index] = feature.confidence[rows]
    return Cues(
        np.hstack([np.zeros((len(rows), 0), np.float32), *blocks], dtype=np.float32),
        confidence,
        np.cumsum([0, *(block.shape[1] for block in blocks)]),
        *kind_flags([feature.kind for feature in features]),
    )


def kind_flags(kinds: Sequence[str]) -> tuple[Flags, Flags]:
    """Which features are labels, and which are angles."""
    names = np.array(kinds, dtype=str)
    return names == "label", names == "angle"


def as_vectors(feature: Feature, as_printed: bool) -> Floats:
    """Vectors whose distance suits the kind: Hellinger, cosine, or the chord of an angle."""
    values = feature.values
    if feature.kind == "scalar":
        return values
    if feature.kind == "angle":
        return np.hstack([np.cos(values), np.sin(values)])
    if feature.kind == "embedding":
        return _over(values, np.sqrt(np.einsum("ij,ij->i", values, values, dtype=float)))
    shares = _over(values, values.sum(axis=1, dtype=float))
    return shares if feature.kind == "label" or as_printed else np.sqrt(shares)


def _over(values: Floats, norms: Floats) -> Floats:
    return np.divide(values, np.where(norms > 0, norms, 1)[:, None], dtype=np.float32)
