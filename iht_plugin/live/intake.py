"""From one frame's detections to boxes, with what that needs estimated from the past alone."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..clip.boxes import first_row, make_boxes
from ..clip.camera import camera_steps, follow_camera
from ..clip.prepare import in_order
from ..clip.scores import is_plain, unit_scores
from ..clip.selection import LEAST_SCORE
from ..compiled import Records
from ..costs.learned.scene import NOTHING_SURVEYED, survey
from ..data.arrays import Floats, Ints
from ..data.detections import Detections
from ..graph.tracklets import NONE, Tracklets, follow
from ..postprocess.smoothing import NO_BENDS, Smoothing, choose_smoothing, measure_bends
from ..settings import Settings
from .window import Window

_SCORES_KEPT = 1000  # enough to tell their scale, and few enough to rank on every frame
_STRIDES_KEPT = 15  # their median follows a change of stride within eight frames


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

    def boxes(
        self, detections: Detections, fps: float, settings: Settings
    ) -> tuple[Records, Ints, Ints]:
        """The frame's boxes from left to right, their input rows, and the low-score rows."""
        rows, scores = np.flatnonzero(detections.usable), np.ones(len(detections))
        if detections.scores is not None and len(rows):
            scores[rows] = self._unit(detections.scores[rows], settings.confident_score)
        rows = in_order(
            detections, scores, rows[scores[rows] >= min(settings.min_score, LEAST_SCORE)]
        )
        is_low = scores[rows] < settings.min_score
        rows, low_scoring = rows[~is_low], rows[is_low]
        coordinates = detections.coordinates[rows]
        boxes = make_boxes(detections.frames[rows], coordinates, fps, settings.point_size)
        if detections.camera is not None and settings.camera:
            steps = camera_steps(detections.camera, np.array(self.corner) / 2)
            self.camera, self.is_camera_given = (self.camera + steps.sum(axis=0)).tolist(), True
        if len(rows):
            boxes["score"], boxes["confident"] = (
                scores[rows],
                scores[rows] >= settings.confident_score,
            )
            boxes["step"] = self._stride(int(detections.frames[0]), fps) / fps
            boxes["pan_x"], boxes["pan_y"], boxes["zoom"] = self.camera
            reached = (coordinates[:, :2] + coordinates[:, -2:]).max(axis=0)
            self.corner = np.maximum(reached, self.corner).tolist()
        return boxes, rows, low_scoring

    def guess_camera(self, boxes: Records, offsets: Ints) -> None:
        """Set the camera of the last frame from its boxes and those of the frame before."""
        if not self.is_camera_given:
            self.shift = list(follow_camera(boxes, offsets, (self.shift[0], self.shift[1])))
            self.camera = [float(boxes[name][-1]) for name in ("pan_x", "pan_y", "zoom")]

    def _unit(self, scores: Floats, confident_score: float) -> Floats:
        if self.are_scores_plain and scores.min() >= 0 and scores.max() <= 1:
            return scores
        known = np.append(self.scores, scores)
        is_first_full = len(self.scores) < _SCORES_KEPT // 4 <= len(known)
        self.scores = known[np.isfinite(known)][-_SCORES_KEPT:].tolist()
        self.are_scores_plain = is_plain(known, confident_score)
        # A few low scores at the start are no sign of another scale.
        if len(known) < _SCORES_KEPT // 4 and known.min() > 0 and is_plain(known, 0):
            return scores
        unit = unit_scores(known, len(known), confident_score, quietly=not is_first_full)
        return unit[-len(scores) :]

    def _stride(self, frame: int, fps: float) -> int:
        """Frames between two runs of the detector, which may skip some."""
        if self.last_frame >= 0 and frame - self.last_frame <= max(2 * fps, 1):
            self.strides = [*self.strides, frame - self.last_frame][-_STRIDES_KEPT:]
        self.last_frame = frame
        return sorted(self.strides)[(len(self.strides) - 1) // 2] if self.strides else 1


# What the offline tracker measures on a whole clip, measured here on the recent past.

_MEMORY = 0.97  # what a measure keeps of its weight over a second


@dataclass
class Estimates:
    surveyed: Floats
    bends: Floats
    smoothing: Smoothing

    @classmethod
    def at_first(cls, fps: float, settings: Settings) -> Self:
        return cls(NOTHING_SURVEYED, NO_BENDS, choose_smoothing(NO_BENDS, 1 / fps, settings))

    def survey_scene(self, window: Window, fps: float) -> None:
        sums = survey(*_recent(window, 1.6 * fps, iou_only=True))
        self.surveyed = _MEMORY * self.surveyed + sums

    def renew_smoothing(self, window: Window, fps: float, settings: Settings) -> None:
        boxes, tracks = _recent(window, 4.0 * fps, iou_only=False)
        self.bends = _MEMORY * self.bends + measure_bends(boxes, tracks, 600)
        self.smoothing = choose_smoothing(self.bends, float(boxes["step"][-1]), settings)


def _recent(window: Window, frames: float, *, iou_only: bool) -> tuple[Records, Tracklets]:
    boxes = window["boxes"]
    start = first_row(boxes, boxes["frame"][-1] - frames)
    successor = window["successor"][start:]
    is_linked = (successor != NONE) & (window["notes"]["is_sure"][start:] if iou_only else True)
    return boxes[start:], follow(np.where(is_linked, successor - start, NONE))
