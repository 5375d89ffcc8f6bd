"""One clip as a reader delivers it, and one frame of it as an extractor sees it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from .arrays import Floats, Ints
from .detections import CameraMotion, Detections
from .feature import Feature

Image = NDArray[np.uint8]
"""(height, width, 3) in OpenCV's order: blue, green, red."""
Progress = Callable[[int, int], object]
"""Told how much is done, and of what total."""


class Footage(Protocol):
    """The pictures of a sequence."""

    def images(self, frames: list[int]) -> Iterator[tuple[int, Image]]:
        """Each of these ascending frames with its picture, less those that have none."""


@dataclass(frozen=True, eq=False)
class Truth:
    """Where each target really was. Only training and tuning read it."""

    frames: Ints
    ids: Ints
    boxes: Floats
    """Left, top, width, height."""


@dataclass(frozen=True, eq=False)
class Sequence:
    """The detections of one clip, and where more can be learnt about them."""

    name: str
    detections: Detections
    """With frames counted from 1."""
    footage: Footage | None = None
    stored: Mapping[str, Callable[[], Feature]] = field(default_factory=dict)
    """Features kept beside the detections, each loaded only if it is wanted."""
    boxes: Floats | None = None
    """For detections that are points: the box of each in the picture, if it is known."""
    truth: Callable[[], Truth] | None = None
    """Loads the ground truth, where there is one."""
    camera: Callable[[], CameraMotion] | None = None
    """Loads the camera's motion, where it is kept beside the detections."""


@dataclass(frozen=True, eq=False)
class Frame:
    """One picture and the detections in it."""

    number: int
    image: Image
    """Read-only, since all extractors share it."""
    boxes: Floats
    """Left, top, width, height; at least one. They may reach outside the picture."""
    scores: Floats
    """On the detector's own scale; all 1 if it gave none."""
    fps: float | None = None


def picture_boxes(sequence: Sequence) -> Floats | None:
    """Where each detection is in the picture, if that is known."""
    return sequence.boxes if sequence.detections.are_points else sequence.detections.coordinates
