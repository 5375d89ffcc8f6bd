"""Iterative Hypothesis Testing: a multi-object tracker that waits for reliable evidence."""

from .camera_motion import CameraMotion
from .detections import Detections
from .errors import InputError
from .feature import Feature
from .live.answer import Answer, Correction
from .live.tracker import LiveTracker
from .settings import Settings, load_settings
from .tracking import track
from .tracks import Label, Rows, Tracks

__all__ = [
    "Answer",
    "CameraMotion",
    "Correction",
    "Detections",
    "Feature",
    "InputError",
    "Label",
    "LiveTracker",
    "Rows",
    "Settings",
    "Tracks",
    "load_settings",
    "track",
]
