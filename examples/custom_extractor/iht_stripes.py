"""The extractor `stripes`: is a shirt striped, hooped or plain?"""

import numpy as np

from iht_plugin import Feature
from iht_plugin.plugins import Frame, Image, hookimpl

EDGE = 30
"""The step in brightness, of 255, that counts as an edge."""


class Stripes:
    def extract(self, frame: Frame) -> Feature:
        patterns = [pattern(shirt(frame.image, *box)) for box in frame.boxes]
        return Feature.of("histogram", patterns)


def shirt(image: Image, left: float, top: float, width: float, height: float) -> Image:
    x0, x1 = (max(round(left + share * width), 0) for share in (0.2, 0.8))
    y0, y1 = (max(round(top + share * height), 0) for share in (0.2, 0.5))
    return image[y0:y1, x0:x1]


def pattern(crop: Image) -> list[float]:
    """The shares of upright edges, level edges and plain cloth. All zeros mean no evidence."""
    if min(crop.shape[:2]) < 4:
        return [0, 0, 0]
    brightness = crop.mean(axis=2)
    upright, level = (np.mean(np.abs(np.diff(brightness, axis=axis)) > EDGE) / 2 for axis in (1, 0))
    return [upright, level, 1 - upright - level]


@hookimpl
def iht_extractors() -> dict[str, type[Stripes]]:
    return {"stripes": Stripes}
