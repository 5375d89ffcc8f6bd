"""Collect the camera's steps as the frames go by, and judge whether they serve the clip."""

import logging

import numpy as np

from ..data.arrays import Floats
from ..data.detections import CameraMotion
from ..plugins import CameraEstimator, Frame, Sequence

LEAST_SEEN = 0.9
"""The share of frames that need a picture, since the camera counts as still in the others."""
LEAST_MEASURED = 0.5
"""The share of the steps between those pictures that must be known."""

log = logging.getLogger(__name__)


class CameraWatch:
    """Call it with each frame, in order."""

    def __init__(self, sequence: Sequence, estimator: CameraEstimator) -> None:
        self.sequence, self.estimator = sequence, estimator
        self.steps: dict[int, Floats | None] = {}

    def __call__(self, frame: Frame) -> None:
        self.steps[frame.number] = self.estimator.step(frame)

    def motion(self) -> CameraMotion | None:
        """None where the boxes are the better guide."""
        name, detections = self.sequence.name, self.sequence.detections
        needed = len(np.unique(detections.frames[detections.usable]))
        if needed < 2:
            return None
        _, *steps = self.steps.items() or [(0, None)]  # The first picture has no step.
        known = {frame: matrix for frame, matrix in steps if matrix is not None}
        if len(self.steps) < LEAST_SEEN * needed or len(known) < LEAST_MEASURED * len(steps):
            log.warning(
                f"{name}: the frames show the camera's motion for only {len(known)} of "
                f"{needed - 1} steps, so it is taken from the boxes."
            )
            return None
        if lost := [frame for frame, matrix in steps if matrix is None]:
            log.warning(
                f"{name}: the camera counts as still for {len(lost)} of {len(steps)} steps, first "
                f"into frame {lost[0]}: a picture is blank, changes size or shows another scene."
            )
        return CameraMotion.of(list(known), list(known.values()))
