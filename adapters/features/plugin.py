"""Offer the built-in extractors and the camera estimator."""

from collections.abc import Callable

from iht_plugin.plugins import CameraEstimator, Extractor, hookimpl

from .camera import OpticalFlow
from .color import Color
from .paper_color import BlueRatio, RgbHistogram


@hookimpl
def iht_extractors() -> dict[str, Callable[..., Extractor]]:
    return {"color": Color, "rgb": RgbHistogram, "blue-ratio": BlueRatio}


@hookimpl
def iht_cameras() -> dict[str, Callable[[], CameraEstimator]]:
    return {"frames": OpticalFlow}
