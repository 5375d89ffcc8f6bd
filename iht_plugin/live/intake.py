"""From one frame's detections to boxes, with what that needs estimated from the past alone."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..clip.boxes import BOX, find_stronger, index_frames
from ..clip.camera import camera_steps
from ..clip.scores import is_plain, unit_scores
from ..clip.selection import LEAST_SCORE, Thresholds, grade
from ..compiled import Records, kernel
from ..data.arrays import Flags, Floats, Ints
from ..data.detections import LARGEST_COORDINATE, Detections
from ..data.sighting import Sighting
from ..settings import Settings

_SCORES_KEPT = 1000  # enough to tell their scale, and few enough to rank on every frame
_LEAST_SIDE = 1e-9  # of a box, so that its area can be divided by
_STRIDES_KEPT = 15  # their median follows a change of stride within eight frames


class Arrivals(NamedTuple):
    """A frame's boxes that are to be linked, from left to right, and then those that are not."""

    boxes: Records
    rows: Ints
    """The input row of each."""
    linked: int
    duplicates: int


@dataclass
class Intake:
    """Plain values only, so that a checkpoint can hold it as it is."""

    scores: list[float] = field(default_factory=list)
    """The latest, unless they have proved to run from 0 to 1."""
    are_scores_plain: bool = False
    strides: list[int] = field(default_factory=list)
    last_frame: int = -1
    """The last that had a box."""
    camera: list[float] = field(default_factory=lambda: [0.0, 0.0, 0.0])
    """Pan and zoom, summed up."""
    shift: list[float] = field(default_factory=lambda: [0.0, 0.0])
    is_camera_given: bool = False
    corner: list[float] = field(default_factory=lambda: [0.0, 0.0])
    """How far to the right and down boxes have reached."""
    shot: int = 0
    """How many scene cuts there have been."""
    doubt: int = 0
    """For how many more frames the last cut is only suspected."""
    point_size: float | None = None
    """As it was found from the points."""
    classes: list[str] = field(default_factory=list)

    def arrivals(
        self, sighting: Sighting, fps: float, settings: Settings, limits: Thresholds
    ) -> Arrivals:
        frame, table, scores = sighting[:3]
        if sighting.camera is not None and settings.camera:
            steps = camera_steps(sighting.camera, np.array(self.corner) / 2)
            self.camera, self.is_camera_given = (self.camera + steps.sum(axis=0)).tolist(), True
        if scores is None or len(table) == 0:
            scores = np.ones(len(table))
        elif not (self.are_scores_plain and _lie_within_0_and_1(scores)):
            usable, scores = Detections(np.zeros(len(table), int), table).usable, scores.copy()
            if usable.any():
                scores[usable] = self._unit(scores[usable], limits.confident)
        strides = self.strides
        if self.last_frame >= 0 and frame - self.last_frame <= max(2 * fps, 1):
            strides = [*strides, frame - self.last_frame][-_STRIDES_KEPT:]
        stride = sorted(strides)[(len(strides) - 1) // 2] if strides else 1
        size = self.size_of_points(settings)
        pan_x, pan_y, zoom = self.camera
        moment = _Moment(frame, frame / fps, stride / fps, pan_x, pan_y, zoom, self.shot, size)
        order = np.lexsort((scores, *table.T[::-1]))
        arrivals, right, bottom = _admit(table, scores, order, moment, limits)
        if arrivals.linked:
            self.strides, self.last_frame = strides, frame
            self.corner = [max(right, self.corner[0]), max(bottom, self.corner[1])]
        return arrivals

    def size_of_points(self, settings: Settings) -> float:
        """Until an automatic size is measured it is next to nothing, which favours no unit."""
        if settings.is_auto("point_size"):
            return self.point_size or _LEAST_SIDE
        return settings.point_size

    def class_numbers(self, names: list[str]) -> Ints:
        self.classes += sorted({*names} - {*self.classes})
        return np.array([self.classes.index(name) for name in names], np.int64)

    def _unit(self, scores: Floats, confident_score: float) -> Floats:
        known = np.append(self.scores, scores)
        is_first_full = len(self.scores) < _SCORES_KEPT // 4 <= len(known)
        self.scores = known[np.isfinite(known)][-_SCORES_KEPT:].tolist()
        self.are_scores_plain = is_plain(known, confident_score)
        # A few low scores at the start are no sign of another scale.
        if len(known) < _SCORES_KEPT // 4 and known.min() > 0 and is_plain(known, 0):
            return scores
        unit = unit_scores(known, len(known), confident_score, quietly=not is_first_full)
        return unit[-len(scores) :]


class _Moment(NamedTuple):
    """What all boxes of a frame have in common."""

    frame: int
    time: float
    step: float
    pan_x: float
    pan_y: float
    zoom: float
    shot: int
    point_size: float


@kernel
def _lie_within_0_and_1(scores: Floats) -> bool:
    """A score of 0 does not: it may be one of scores that are all 0 or 1."""
    is_within = True
    for score in scores:
        is_within &= 0 < score <= 1
    return is_within


@kernel
def _admit(
    table: Floats, scores: Floats, order: Ints, moment: _Moment, limits: Thresholds
) -> tuple[Arrivals, float, float]:
    """Also returns how far to the right and down the boxes reach."""
    boxes, rows, count = np.zeros(len(table), BOX), np.empty(len(table), np.int64), 0
    are_points, right, bottom = table.shape[1] == 2, 0.0, 0.0
    for row in order:
        is_usable = scores[row] >= min(limits.floor, LEAST_SCORE)
        for column, value in enumerate(table[row]):
            is_usable &= abs(value) <= LARGEST_COORDINATE and (column < 2 or value > 0)
        if not is_usable:
            continue
        box, rows[count], count = boxes[count], row, count + 1
        box.frame, box.time, box.step, box.pan_x, box.pan_y, box.zoom, box.shot = moment[:-1]
        box.x, box.y = table[row, 0], table[row, 1]
        box.width = box.height = moment.point_size
        if not are_points:
            box.x, box.y = box.x + table[row, 2] / 2, box.y + table[row, 3] / 2
            box.width, box.height = max(table[row, 2], _LEAST_SIDE), max(table[row, 3], _LEAST_SIDE)
        box.score, box.confident = scores[row], scores[row] >= limits.confident
    index_frames(boxes[:count])
    is_low, is_twin = _graded(boxes[:count], limits, are_points)
    out, sources = np.empty(count, BOX), np.empty(count, np.int64)
    linked, unlinked, duplicates = 0, count - 1, 0
    for index in range(count):
        box = boxes[index]
        is_weak = is_low[index] or scores[rows[index]] < limits.floor
        if is_weak or is_twin[index]:
            out[unlinked], sources[unlinked], unlinked = box, rows[index], unlinked - 1
            duplicates += not is_weak
        else:
            out[linked], sources[linked], linked = box, rows[index], linked + 1
            right, bottom = max(right, box.x + box.width / 2), max(bottom, box.y + box.height / 2)
    index_frames(out[:linked])
    return Arrivals(out, sources, linked, duplicates), right, bottom


@kernel
def _graded(boxes: Records, limits: Thresholds, are_points: bool) -> tuple[Flags, Flags]:
    scores, other = np.empty(len(boxes), np.float32), np.empty(len(boxes), np.int64)
    for row in range(len(boxes)):
        scores[row], other[row] = boxes[row].score, row
    iou = np.zeros(len(boxes))
    find_stronger(boxes, scores, iou, other)
    is_low, is_twin = np.empty(len(boxes), np.bool_), np.empty(len(boxes), np.bool_)
    grade(boxes, iou, other, limits, are_points, is_low, is_twin)
    return is_low, is_twin
