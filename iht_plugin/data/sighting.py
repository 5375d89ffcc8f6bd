"""One frame's input to the live tracker, once it has been checked."""

from collections.abc import Mapping
from typing import NamedTuple

from .arrays import Floats
from .camera import CameraMotion
from .feature import Feature


class Sighting(NamedTuple):
    frame: int
    coordinates: Floats
    scores: Floats | None
    features: Mapping[str, Feature]
    camera: CameraMotion | None = None
    classes: list[str] | None = None
    """Only where they are to be kept apart."""
    is_cut: bool = False
