"""One pass over the frames, which serves all extractors."""

from collections.abc import Callable, Mapping

import numpy as np

from ..data.arrays import Ints, rows_by_frame
from ..data.detections import Detections
from ..data.feature import Feature
from ..data.sequence import picture_boxes
from ..errors import InputError
from ..plugins import Extractor, Frame, Progress, Sequence

Part = tuple[Ints, Feature]
"""Some rows of the detections, and their feature."""
Watch = Callable[[Frame], None]
"""Is shown each frame along with the extractors."""


def extract_features(
    sequence: Sequence,
    extractors: Mapping[str, Extractor],
    progress: Progress | None = None,
    watch: Watch | None = None,
) -> dict[str, Feature]:
    """Each extractor's feature for all detections. It is absent where there is no picture."""
    detections, boxes = sequence.detections, picture_boxes(sequence)
    if not (extractors or watch) or sequence.footage is None or boxes is None:
        return {}
    scores = np.ones(len(detections)) if detections.scores is None else detections.scores
    usable = Detections(detections.frames, boxes).usable
    rows_of = rows_by_frame(detections.frames, np.flatnonzero(usable))
    parts: dict[str, list[Part]] = {name: [] for name in extractors}
    for done, (number, image) in enumerate(sequence.footage.images(list(rows_of)), start=1):
        rows = rows_of[number]
        image.flags.writeable = False
        for name, extractor in extractors.items():
            frame = Frame(number, image, boxes[rows], scores[rows], detections.fps)
            parts[name].append((rows, extractor.extract(frame)))
            _check_last(parts[name], f"{sequence.name}, frame {number}: extractor {name!r}")
        if watch:
            watch(Frame(number, image, boxes[rows], scores[rows], detections.fps))
        if progress:
            progress(done, len(rows_of))
    return {name: _assemble(found, len(detections)) for name, found in parts.items() if found}


def _check_last(parts: list[Part], who: str) -> None:
    (_, first), (rows, feature) = parts[0], parts[-1]
    if not isinstance(feature, Feature):
        raise InputError(f"{who} returned no Feature. Build it with Feature.of.")
    if len(feature) != len(rows):
        raise InputError(f"{who} returned {len(feature)} rows for {len(rows)} boxes.")
    same_width = feature.kind == "label" or feature.values.shape[1] == first.values.shape[1]
    if feature.kind != first.kind or not same_width:
        raise InputError(f"{who} changed the kind or the width of its feature.")


def _assemble(parts: list[Part], count: int) -> Feature:
    first = parts[0][1]
    # Each frame of a label knows only the names that were read in it.
    names = sorted({name for _, part in parts if part.confidence.any() for name in part.names})
    names = names or list(first.names)
    column_of = {name: column for column, name in enumerate(names)}
    values = np.zeros((count, len(names) or first.values.shape[1]), np.float32)
    confidence = np.zeros(count)
    for rows, part in parts:
        confidence[rows] = part.confidence
        if not names:
            values[rows] = part.values
        elif part.confidence.any():
            values[rows[:, None], [column_of[name] for name in part.names]] = part.values
    return Feature(first.kind, values, confidence, tuple(names))
