"""The detections that a live tracker still holds, and what it knows of each."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ..appearance.model import MOST_ABSENT
from ..clip.boxes import BOX
from ..clip.features import FeatureTable, as_vectors, kind_flags
from ..clip.prepare import Clip
from ..compiled import Records, helper, kernel
from ..data.arrays import Flags, Floats, Ints
from ..data.feature import Feature
from ..errors import InputError
from ..graph.tracklets import NONE, Links, Tracklets, members

MOST_LABELS = 1000  # each is a column of every row, so this bounds the memory
NOTE = np.dtype(
    [
        ("born", "i8"),  # the id that is stored here for its whole track, or 0
        ("given", "i8"),  # the id that it was given at once, or NONE
        ("is_sure", "?"),  # whether its link is an IoU match
        ("is_out", "?"),  # whether its track has been handed out as settled
        ("is_object", "?"),  # whether its track was last judged to be an object
        ("worth", "f4"),  # as evidence of an object, in clear boxes
        ("label", "i4"),  # the detector's class, where classes are kept apart
        ("held_label", "i4"),  # the class of its target, of which `label` may be a stray
        # These follow from the guesses: see `ids.spread_ids`.
        ("before", "i8"),  # the row whose guess this one is, or NONE
        ("identity", "i8"),  # the earliest id that was born on its chain, or 0
        ("evidence", "f4"),  # `worth`, summed along its chain
    ],
    align=True,
)


class State(NamedTuple):
    """The window's arrays that an update's kernels work on."""

    boxes: Records
    notes: Records
    successor: Ints
    margin: Floats
    guess: Ints


class Window:
    """Parallel arrays, with room to grow. `values` has a column for each label read so far."""

    def __init__(self) -> None:
        self.count = 0
        self.kinds: dict[str, str] = {}
        self.names: dict[str, tuple[str, ...]] = {}
        self.columns: Ints = np.zeros(1, np.int64)
        self.arrays: dict[str, Records] = {
            "boxes": np.zeros(0, BOX),
            "notes": np.zeros(0, NOTE),
            "sources": np.zeros(0, np.int64),
            "successor": np.zeros(0, np.int64),
            "guess": np.zeros(0, np.int64),  # the successor, or else the likeliest one
            "margin": np.zeros(0),
            "values": np.zeros((0, 0), np.float32),
            "confidence": np.zeros((0, 0), np.float32),
        }

    def __getitem__(self, name: str) -> Records:
        return self.arrays[name][: self.count]

    def state(self, more: int = 0) -> State:
        """With room for `more` rows at its end."""
        self.make_room(more)
        return State(*[self.arrays[name][: self.count + more] for name in State._fields])

    @property
    def links(self) -> Links:
        return Links(self["successor"], self["margin"])

    def clip(self, are_points: bool, image_size: tuple[int, int] | None) -> Clip:
        flags = kind_flags(list(self.kinds.values()))
        features = FeatureTable(self["values"], self["confidence"], self.columns, *flags)
        return Clip(self["boxes"], features, self["sources"], are_points, image_size, self.names)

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

    def make_room(self, rows: int) -> None:
        """For so many more rows. The caller fills them in, and raises `count`."""
        if self.count + rows > len(self.arrays["boxes"]):
            for name, array in self.arrays.items():
                self.arrays[name] = np.zeros(
                    (2 * (self.count + rows), *array.shape[1:]), array.dtype
                )
                self.arrays[name][: self.count] = array[: self.count]

    def set_features(self, start: int, features: Mapping[str, Feature], hellinger: bool) -> None:
        """Those of the rows from `start` on."""
        new = slice(start, self.count)
        self.arrays["values"][new] = self.arrays["confidence"][new] = 0
        for name in sorted(features):
            if features[name].confidence.any():
                self._write(name, features[name], new, as_vectors(features[name], hellinger))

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

    def drop(self, is_kept: Flags) -> int:
        """Of the first rows keep only these, to which all links lead. Returns how many went."""
        old, kept = len(is_kept), np.flatnonzero(is_kept)
        dropped, self["guess"][:old] = old - len(kept), self["successor"][:old]
        for following in (self["successor"], self["guess"]):
            to_old = (following[:old] != NONE) & (following[:old] < old) & is_kept
            renumbered = np.searchsorted(kept, following[:old][to_old])
            following[following >= old] -= dropped
            following[:old][to_old] = renumbered
        for array in self.arrays.values():
            # As bytes, since numpy would move records field by field.
            rows = array.reshape(len(array), -1).view(np.uint8) if array.size else array
            rows[: len(kept)] = rows[kept]
            rows[len(kept) : self.count - dropped] = rows[old : self.count]
        self.count -= dropped
        self["boxes"]["rank"][: len(kept)], self["boxes"]["crowd"][: len(kept)] = 0, 1
        return dropped


def _read_names(feature: Feature) -> list[str]:
    return [feature.names[column] for column in np.flatnonzero(feature.values.any(axis=0))]


def _width(feature: Feature) -> int:
    return 2 if feature.kind == "angle" else int(feature.values.shape[1])


# The feature gallery. Settled rows leave memory, but a few of each target stay, to know it by.

_ROWS_PER_FEATURE = 16  # as many as the best supported curve of the appearance model takes
_READS_APART_SECONDS = 1.5  # so that each read that stays stands for a burst of its own


@kernel
def choose_gallery(
    boxes: Records,
    notes: Records,
    features: FeatureTable,
    tracklets: Tracklets,
    successor: Ints,
    old: int,
) -> Flags:
    """Which of the first `old` rows stay. Links and ids are moved off the others."""
    is_kept, is_remembered = np.zeros(old, np.bool_), np.zeros(old, np.bool_)
    absent = 0
    for row in range(old - 1, -1, -1):
        if successor[row] == NONE and notes[row].is_out and absent < MOST_ABSENT:
            is_remembered[row], absent = True, absent + 1
    for node in range(np.searchsorted(tracklets.first, old)):
        rows, last = members(tracklets, node), tracklets.last[node]
        past = np.searchsorted(rows, old)
        if last >= old or is_remembered[last]:
            for feature in range(len(features.is_label)):
                _keep_observations(boxes, features, feature, rows[:past], is_kept)
        before, identity, is_out = NONE, 0, False
        for row in rows[: past + 1]:
            identity, is_out = identity or notes[row].born, is_out or notes[row].is_out
            if row >= old or is_kept[row]:
                if before == NONE:
                    notes[row].born = identity
                else:
                    successor[before] = row
                before, successor[row] = row, successor[row] if row >= old else NONE
                notes[row].is_out = is_out
    return is_kept


@helper
def _keep_observations(
    boxes: Records, features: FeatureTable, feature: int, rows: Ints, is_kept: Flags
) -> None:
    count, latest = 0, np.inf
    for row in rows[::-1]:
        if (
            features.confidence[row, feature] > 0
            and boxes[row].time < latest
            and count < _ROWS_PER_FEATURE
        ):
            is_kept[row], count = True, count + 1
            latest = boxes[row].time
            if features.is_label[feature]:
                latest -= _READS_APART_SECONDS
