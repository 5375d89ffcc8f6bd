"""Iterative Hypothesis Testing: a multi-object tracker that waits for reliable evidence."""

from .detections import Detections
from .errors import InputError
from .feature import Feature
from .settings import Settings, load_settings
from .tracking import track
from .tracks import Rows, Tracks

__all__ = [
    "Detections",
    "Feature",
    "InputError",
    "Rows",
    "Settings",
    "Tracks",
    "load_settings",
    "track",
]
