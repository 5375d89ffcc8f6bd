"""Iterative Hypothesis Testing: a multi-object tracker that waits for reliable evidence."""

from .data.detections import CameraMotion, Detections
from .data.feature import Feature
from .data.tracks import Answer, Correction, Label, Rows, Tracks
from .errors import InputError
from .explaining.explanation import Explanation
from .explaining.link import Link, Observation
from .live.tracker import LiveTracker
from .settings import Settings, load_settings
from .tracking import explain, refine, track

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
