"""Decide which features a sequence gets, and from where."""

import logging
from collections.abc import Callable, Collection
from dataclasses import replace

from ..errors import InputError
from ..plugins import Extractor, Progress, Sequence
from .extract import Watch, extract_features, picture_boxes
from .registry import Catalogue

DEFAULT_EXTRACTOR = "color"
log = logging.getLogger(__name__)


def add_features(
    sequence: Sequence,
    names: Collection[str] | None,
    extractors: Catalogue[Callable[[], Extractor]],
    progress: Progress | None = None,
    watch: Watch | None = None,
) -> Sequence:
    """The sequence with the named features; for None, with all that it has, and colour.

    A feature that the sequence already has is never extracted again.
    """
    carried = sequence.detections.features
    at_hand = [*carried, *sequence.stored]
    wanted = at_hand if names is None else names
    missing = [name for name in wanted if name not in at_hand]
    for name in missing:
        _check_extractable(name, sequence, extractors)
    if names is None and _can_extract(sequence) and DEFAULT_EXTRACTOR not in at_hand:
        missing = [DEFAULT_EXTRACTOR] if DEFAULT_EXTRACTOR in extractors.offers else []

    features = {
        name: carried[name] if name in carried else sequence.stored[name]()
        for name in wanted
        if name in at_hand
    }
    try:
        chosen = {name: extractors[name]() for name in missing}
        features |= extract_features(sequence, chosen, progress, watch)
    except ImportError as error:
        what = ", ".join(missing) or "the camera's motion"
        problem = f"{sequence.name}: cannot extract {what}: {error}."
        if names is not None and missing:
            raise InputError(f"{problem} Install what is missing, or change --features.") from None
        log.warning(f"{problem} Going on without it.")
    detections = replace(sequence.detections, features=dict(sorted(features.items())))
    return replace(sequence, detections=detections)


def _can_extract(sequence: Sequence) -> bool:
    return sequence.footage is not None and picture_boxes(sequence) is not None


def _check_extractable(
    name: str, sequence: Sequence, extractors: Catalogue[Callable[[], Extractor]]
) -> None:
    if name not in extractors.offers:
        known = sorted({*sequence.detections.features, *sequence.stored, *extractors.offers})
        raise InputError(
            f"{sequence.name}: there is no feature {name!r}. Choose from: {', '.join(known)}."
        )
    if not _can_extract(sequence):
        raise InputError(
            f"{sequence.name}: the feature {name!r} needs boxes and their frames. "
            "Give a video or a folder of images with --frames."
        )
