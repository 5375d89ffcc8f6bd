"""The features of the rows in the live tracker's window."""

from collections.abc import Mapping

import numpy as np

from ..clip.features import FeatureTable, as_vectors, kind_flags
from ..data.arrays import Floats, Ints
from ..data.feature import Feature
from ..errors import InputError

MOST_LABELS = 1000  # each is a column of every row, so this bounds the memory


class FeatureStore:
    """A feature gets its columns when it is first seen, and a label when it is first read.

    Each of `arrays` has a row for each of the window's, which grows and shifts them with its own.
    """

    def __init__(self) -> None:
        self.kinds: dict[str, str] = {}
        self.names: dict[str, tuple[str, ...]] = {}
        self.columns: Ints = np.zeros(1, np.int64)
        self.arrays = {name: np.zeros((0, 0), np.float32) for name in ("values", "confidence")}

    def table(self, count: int) -> FeatureTable:
        """The first `count` rows, as the engine reads them."""
        values, confidence = self.arrays["values"][:count], self.arrays["confidence"][:count]
        flags = kind_flags(list(self.kinds.values()))
        return FeatureTable(values, confidence, self.columns, *flags)

    def check(self, features: Mapping[str, Feature]) -> None:
        """Refuse features that do not fit the earlier ones."""
        widths = dict(zip(self.kinds, np.diff(self.columns).tolist(), strict=True))
        for name, feature in features.items():
            if feature.kind != self.kinds.get(name, feature.kind):
                raise InputError(
                    f"feature {name!r} was a {self.kinds[name]}, not a {feature.kind}."
                )
            if feature.kind == "label":
                if len({*self.names.get(name, ()), *_read_names(feature)}) > MOST_LABELS:
                    raise InputError(
                        f"feature {name!r} has over {MOST_LABELS:,} labels, the limit."
                    )
            elif len(feature) and name in widths and _width(feature) != widths[name]:
                raise InputError(
                    f"feature {name!r} had {widths[name]} columns, and now {_width(feature)}."
                )

    def write(self, rows: slice, features: Mapping[str, Feature], hellinger: bool) -> bool:
        """Store the features of new rows. Returns whether a feature or a label is new."""
        layout = self.columns
        self.arrays["values"][rows] = self.arrays["confidence"][rows] = 0
        for name in sorted(features):
            if features[name].confidence.any():
                self._write(name, features[name], rows, as_vectors(features[name], hellinger))
        return self.columns is not layout

    def _write(self, name: str, feature: Feature, rows: slice, vectors: Floats) -> None:
        if name not in self.kinds:
            self.kinds[name], self.names[name] = feature.kind, ()
            self.columns = np.append(self.columns, self.columns[-1])
            self.arrays["confidence"] = np.pad(self.arrays["confidence"], ((0, 0), (0, 1)))
            self._widen(len(self.kinds) - 1, 0 if feature.kind == "label" else _width(feature))
        index, columns = list(self.kinds).index(name), np.arange(vectors.shape[1])
        if feature.kind == "label":
            read = _read_names(feature)
            unheard = sorted(set(read) - set(self.names[name]))
            self.names[name] += tuple(unheard)
            self._widen(index, len(unheard))
            vectors = vectors[:, vectors.any(axis=0)]
            columns = np.array([self.names[name].index(label) for label in read])
        self.arrays["values"][rows, self.columns[index] + columns] = vectors
        self.arrays["confidence"][rows, index] = feature.confidence

    def _widen(self, feature: int, more: int) -> None:
        if more:
            wider = np.insert(self.arrays["values"], [self.columns[feature + 1]] * more, 0, axis=1)
            self.arrays["values"] = np.ascontiguousarray(wider)
            self.columns = self.columns + more * (np.arange(len(self.columns)) > feature)


def _read_names(feature: Feature) -> list[str]:
    return [feature.names[column] for column in np.flatnonzero(feature.values.any(axis=0))]


def _width(feature: Feature) -> int:
    return 2 if feature.kind == "angle" else int(feature.values.shape[1])
