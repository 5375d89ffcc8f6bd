"""A stretch of track and the observations that gave it its identity, and how that is worded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..data.arrays import Floats, Ints
from ..data.detections import Detections
from .link import Observation, describe_observation

_SURE = 4.0  # log-odds. A stretch ends where its identity becomes less sure than this, or more.
_LISTED = 2  # observations of each feature


@dataclass(frozen=True)
class Stretch:
    """A part of a track that got its identity as a whole."""

    rows: tuple[int, int]
    """The first and the last input row."""
    frames: tuple[int, int]
    """The frames of those rows."""
    margin: float | None
    """The log-odds of its identity against all others, where they are least. None if no feature
    had a say."""
    observations: tuple[Observation, ...]
    """The most confident ones on it. With none, motion has carried the identity here."""
    matches: tuple[Observation, ...]
    """The most confident ones on the rest of the track, which show who it is."""


def find_stretches(
    detections: Detections, rows: Ints, margins: Floats, subtracks: Ints, features: Sequence[str]
) -> Iterator[Stretch]:
    """`rows` are those of one track in order. `margins` and `subtracks` have an entry for each."""
    titles = [
        name for name, each in detections.features.items() if each.certain or name in features
    ]
    grade = np.where(np.isnan(margins), 0, 1 + (margins >= _SURE))
    starts = np.flatnonzero(np.diff(subtracks, prepend=-1) | np.diff(grade, prepend=-1))
    clearest = {title: _clearest(detections, title, rows) for title in titles}
    for start, stop in pairwise([*starts, len(rows)]):
        own, others = list[Observation](), list[Observation]()
        for title, places in clearest.items():
            is_own = (places >= start) & (places < stop)
            own += (observation(detections, title, row) for row in rows[places[is_own][:_LISTED]])
            others += (observation(detections, title, row) for row in rows[places[~is_own][:1]])
        first, last = rows[[start, stop - 1]].tolist()
        frames = int(detections.frames[first]), int(detections.frames[last])
        margin = float(margins[start:stop].min()) if grade[start] else None
        yield Stretch((first, last), frames, margin, tuple(own), tuple(others))


def _clearest(detections: Detections, title: str, rows: Ints) -> Ints:
    """The places in `rows` with an observation, best first. Misreads of a label come last."""
    feature = detections.features[title]
    places = np.flatnonzero(feature.confidence[rows])
    merit = feature.confidence[rows[places]]
    if feature.kind == "label":
        labels, shares = (each[:, 0] for each in feature.take(rows[places]).top_labels(1))
        merit = merit * shares
        merit *= labels == np.bincount(labels, merit, 1).argmax()
    return places[np.argsort(-merit, kind="stable")]


def observation(detections: Detections, title: str, row: int) -> Observation:
    feature = detections.features[title]
    label = feature.names[feature.likeliest(np.array([row]))[0]] if feature.names else None
    return Observation(title, int(row), int(detections.frames[row]), label)


def describe_stretch(stretch: Stretch) -> Iterator[str]:
    span = "frames {} to {}".format(*stretch.frames)
    if stretch.margin is None:
        yield f"{span}: no identity from features"
        return
    yield f"{span}: identity with margin {stretch.margin:.2f}"
    yield f"    on it: {_listed(stretch.observations) or 'nothing seen, so motion carried it here'}"
    if stretch.matches:
        yield f"    elsewhere on the track: {_listed(stretch.matches)}"


def _listed(observations: Sequence[Observation]) -> str:
    return "; ".join(f"{seen.feature} {describe_observation(seen)}" for seen in observations)
