"""Iterative Hypothesis Testing: a multi-object tracker that waits for reliable evidence."""

from .camera_motion import CameraMotion
from .detections import Detections
from .errors import InputError
from .explaining.explanation import Explanation
from .explaining.link import Link, Observation
from .feature import Feature
from .live.answer import Answer, Correction
from .live.tracker import LiveTracker
from .settings import Settings, load_settings
from .tracking import explain, refine, track
from .tracks import Label, Rows, Tracks

__all__ = [
    "Answer",
    "CameraMotion",
    "Correction",
    "Detections",
    "Explanation",
    "Feature",
    "InputError",
    "Label",
    "Link",
    "LiveTracker",
    "Observation",
    "Rows",
    "Settings",
    "Tracks",
    "explain",
    "load_settings",
    "refine",
    "track",
]
