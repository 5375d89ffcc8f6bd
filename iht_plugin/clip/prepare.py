"""From a user's detections to the algorithm's arrays."""

import logging
from typing import NamedTuple

import numpy as np

from ..compiled import Records
from ..data.arrays import Floats, Ints
from ..data.detections import ASSUMED_FPS, Detections
from ..errors import InputError
from ..settings import Settings
from .boxes import frame_offsets, make_boxes
from .camera import apply_camera, estimate_camera
from .features import FeatureTable, stack_features

log = logging.getLogger(__name__)

MOST_IN_A_FRAME = 5000  # detections. The densest benchmark crowds have a few hundred.


class Clip(NamedTuple):
    boxes: Records
    """Sorted by frame, then from left to right."""
    features: FeatureTable
    sources: Ints
    """The input row of each box."""
    are_points: bool
    image_size: tuple[int, int] | None
    names: dict[str, tuple[str, ...]]
    """The features in the order of `features`, each label feature with the names of its labels."""


def prepare(detections: Detections, settings: Settings, hellinger: bool) -> Clip:
    """The rows worth tracking, in an order that does not depend on the input's."""
    rows, fps = np.flatnonzero(detections.usable), give_notices(detections)
    scores = np.zeros(len(detections))
    given = None if detections.scores is None else detections.scores[rows]
    scores[rows] = unit_scores(given, len(rows), settings.confident_score)
    vouched = [
        row for constraint in detections.rulings for row in (constraint.first, constraint.second)
    ]
    scores[vouched] = np.maximum(scores[vouched], max(settings.min_score, settings.confident_score))
    rows = in_order(detections, scores, rows[scores[rows] >= settings.min_score])

    frames = detections.frames[rows]
    boxes = make_boxes(frames, detections.coordinates[rows], fps, settings.point_size)
    boxes["score"] = scores[rows]
    boxes["confident"] = scores[rows] >= settings.confident_score
    offsets = frame_offsets(boxes) if len(boxes) else np.zeros(1, np.int64)
    if len(boxes):
        check_crowd(frames[boxes["crowd"].argmax()], boxes["crowd"].max())
    boxes["step"] = _stride(frames[offsets[:-1]], fps) / fps
    if settings.camera and not detections.are_points:
        if detections.camera is None:
            estimate_camera(boxes)
        else:
            apply_camera(boxes, detections.camera)

    names = {name: detections.features[name].names for name in sorted(detections.features)}
    features = stack_features([detections.features[name] for name in names], rows, hellinger)
    return Clip(boxes, features, rows, detections.are_points, detections.image_size, names)


def give_notices(detections: Detections) -> float:
    """Say what is left out and what is assumed. Returns the frame rate."""
    if left_out := len(detections) - np.count_nonzero(detections.usable):
        log.warning("Left out %d rows with NaN, infinity or a size of zero or less.", left_out)
    if detections.fps is None:
        log.info("No frame rate was given, so %g frames a second are assumed.", ASSUMED_FPS)
    return detections.fps or ASSUMED_FPS


def check_crowd(frame: int, count: int) -> None:
    """Refuse a frame so full that comparing its boxes would take minutes."""
    if count > MOST_IN_A_FRAME:
        raise InputError(
            f"frame {frame} has {count:,} detections, and the limit is {MOST_IN_A_FRAME:,}. "
            "Raise min_score, or suppress duplicates first."
        )


def in_order(detections: Detections, scores: Floats, rows: Ints) -> Ints:
    """The rows by frame and left edge. Ties are broken by all else that is known of a row."""
    coordinates = detections.coordinates[rows]
    left = coordinates[:, 0]
    # Complex numbers sort by their real part and then their imaginary one, in a single pass.
    place = detections.frames[rows] + 1j * left
    order = np.argsort(place, kind="stable")
    same = place[order[1:]] == place[order[:-1]]
    if not same.any():
        return np.asarray(rows[order])
    tied = np.flatnonzero(np.append(same, False) | np.insert(same, 0, False))[: len(rows)]
    among = order[tied]
    keys = [*coordinates[among].T[::-1], detections.frames[rows[among]]]
    keys.insert(0, scores[rows[among]])
    for name in sorted(detections.features):
        feature = detections.features[name].take(rows[among])
        keys = [*feature.values.T, feature.confidence, *keys]
    order[tied] = among[np.lexsort(keys)]
    return np.asarray(rows[order])


def _stride(occupied: Ints, fps: float) -> float:
    """Frames between two runs of the detector, which may skip some."""
    steps = np.diff(occupied)
    steps = steps[steps <= max(2 * fps, 1)]
    return float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else 1.0


# Detector scores on any scale, read as 0 to 1.


def is_plain(scores: Floats, confident_score: float) -> bool:
    """Whether scores can be taken as they are."""
    return bool(scores.min() >= 0 and confident_score <= scores.max() <= 1)


def unit_scores(
    scores: Floats | None, rows: int, confident_score: float, *, quietly: bool = False
) -> Floats:
    """Scores from 0 to 1. Where they say nothing, every detection gets 1."""
    level = logging.DEBUG if quietly else logging.INFO
    if scores is None or not np.isfinite(scores).any():
        return np.ones(rows)
    finite = scores[np.isfinite(scores)]
    low, high = finite.min(), finite.max()
    if low == high:
        if high != 1:
            log.log(level, "All scores are %g, so every detection counts as confident.", high)
        return np.ones(rows)
    if len(finite) < rows:
        scores = np.nan_to_num(scores, nan=float(np.median(finite)), posinf=high, neginf=low)
    if is_plain(scores, confident_score):
        return scores
    if is_plain(scores / 100, confident_score):
        log.log(level, "Scores run from %g to %g, so they are read as percentages.", low, high)
        return scores / 100
    log.log(level, "Scores run from %g to %g, so they are read by rank and range.", low, high)
    # A detection is doubted only if it is both among the weakest and far below the usual.
    ranks = np.searchsorted(np.sort(scores), scores, side="right") / rows
    by_rank = np.interp(ranks, [0, 0.17, 0.35, 0.5, 1], [0.1, 0.3, 0.6, 0.8, 1])
    return np.maximum(by_rank, np.interp(scores, [low, np.quantile(scores, 0.9)], [0.1, 1]))
