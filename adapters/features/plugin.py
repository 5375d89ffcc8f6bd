"""Offer the built-in extractors, the camera estimator and the store of what they find."""

from collections.abc import Callable

from iht_plugin.plugins import CameraEstimator, Extractor, OpenStore, hookimpl

from .cache import SavedFeatures
from .camera import OpticalFlow
from .color import BlueRatio, Color, RgbHistogram
from .embedding import Embedding
from .ocr import ShirtNumbers


@hookimpl
def iht_extractors() -> dict[str, Callable[..., Extractor]]:
    return {
        "color": Color,
        "rgb": RgbHistogram,
        "blue-ratio": BlueRatio,
        "ocr": ShirtNumbers,
        "embedding": Embedding,
    }


@hookimpl
def iht_cameras() -> dict[str, Callable[[], CameraEstimator]]:
    return {"frames": OpticalFlow}


@hookimpl
def iht_stores() -> dict[str, OpenStore]:
    return {"npz": SavedFeatures}
