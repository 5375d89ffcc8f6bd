"""From a user's detections to the algorithm's arrays."""

import logging
from typing import NamedTuple

import numpy as np

from ..compiled import Records
from ..data.arrays import Floats, Ints
from ..data.detections import ASSUMED_FPS, Detections
from ..data.frame_rate import warn_of_odd_rate
from ..errors import InputError
from ..settings import Settings
from .boxes import index_frames, make_boxes, mark_borders
from .camera import apply_camera, estimate_camera
from .features import FeatureTable, as_vectors, stack_features
from .points import point_size
from .scores import unit_scores
from .selection import LEAST_SCORE, select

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
    duplicates: int = 0
    """How many boxes were left out as plain duplicates."""
    knows_cuts: bool = False
    """Whether the scene cuts were given, or are yet to be looked for in the boxes."""
    certain: Ints = np.zeros(0, np.int64)
    """For each box of a whole clip, the number of its certain label, or -1."""


def prepare(detections: Detections, settings: Settings, hellinger: bool) -> Clip:
    """The rows worth tracking, in an order that does not depend on the input's."""
    rows, fps = np.flatnonzero(detections.usable), give_notices(detections)
    scores = np.zeros(len(detections))
    raw = None if detections.scores is None else detections.scores[rows]
    scores[rows] = unit_scores(raw, len(rows), settings.confident_score)
    # A row that a person has spoken of is kept. Its score stays, or the answer would move links
    # that it does not concern.
    is_vouched = np.zeros(len(detections), bool)
    is_vouched[detections.vouched] = True
    least = LEAST_SCORE if settings.is_auto("min_score") else settings.min_score
    rows = in_order(detections, scores, rows[(scores[rows] >= least) | is_vouched[rows]])

    frames, coordinates = detections.frames[rows], detections.coordinates[rows]
    step = stride(frames, fps) / fps
    boxes = make_boxes(
        frames, coordinates, fps, size_of_points(frames, coordinates, step, settings)
    )
    boxes["score"], boxes["step"] = scores[rows], step
    boxes["confident"] = scores[rows] >= settings.confident_score
    if len(boxes):
        check_crowd(frames[boxes["crowd"].argmax()], boxes["crowd"].max())
    is_low, is_duplicate = select(boxes, settings, detections.are_points)
    is_low, is_duplicate = is_low & ~is_vouched[rows], is_duplicate & ~is_vouched[rows]
    if (is_low | is_duplicate).any():
        kept = np.flatnonzero(~(is_low | is_duplicate))
        boxes, rows = boxes.take(kept), rows[kept]
        index_frames(boxes)
    if len(boxes) and detections.features and not detections.are_points:
        mark_borders(boxes, detections.image_size)
    if detections.cuts is not None:
        boxes["shot"] = np.searchsorted(detections.cuts, boxes["frame"], side="right")
    if settings.camera and not detections.are_points:
        if detections.camera is None:
            estimate_camera(boxes)
        else:
            apply_camera(boxes, detections.camera)

    given = sorted(detections.features.items())
    names = {name: feature.names for name, feature in given if not feature.certain}
    certain, rejected = detections.certain, list(detections.not_targets)
    # Each row that is no target gets a label of its own, which shows how far its track reaches.
    certain[rejected] = certain.max(initial=-1) + 1 + np.arange(len(rejected))
    certain = certain[rows]
    certain[certain >= 0] = np.unique(certain[certain >= 0], return_inverse=True)[1]
    features = stack_features([detections.features[name] for name in names], rows, hellinger)
    return Clip(
        boxes,
        features,
        rows,
        detections.are_points,
        detections.image_size,
        names,
        int(is_duplicate.sum()),
        detections.cuts is not None,
        certain,
    )


def size_of_points(frames: Ints, coordinates: Floats, step: float, settings: Settings) -> float:
    """The setting, or else what the points show. They are sorted by frame."""
    is_wanted = coordinates.shape[1] == 2 and settings.is_auto("point_size")
    if is_wanted and (size := point_size(frames, coordinates, step)):
        log.info("The points move like pedestrians of size %.3g, so that is point_size.", size)
        return size
    return settings.point_size


def give_notices(detections: Detections) -> float:
    """Say what is left out and what is assumed. Returns the frame rate."""
    if left_out := len(detections) - np.count_nonzero(detections.usable):
        log.warning("Left out %d rows with NaN, infinity or a size of zero or less.", left_out)
    if detections.fps is None:
        log.info("No frame rate was given, so %g frames a second are assumed.", ASSUMED_FPS)
    warn_of_odd_rate(detections.fps or ASSUMED_FPS)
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
        keys = [*as_vectors(feature, hellinger=False).T, feature.confidence, *keys]
    order[tied] = among[np.lexsort(keys)]
    return np.asarray(rows[order])


def stride(frames: Ints, fps: float) -> float:
    """Frames between two runs of the detector, which may skip some."""
    steps = np.diff(frames)
    steps = steps[(steps > 0) & (steps <= max(2 * fps, 1))]
    return float(np.sort(steps)[(len(steps) - 1) // 2]) if len(steps) else 1.0
