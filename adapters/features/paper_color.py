"""The paper's two colour features: the extractors `rgb` and `blue-ratio`."""

import numpy as np

from iht_plugin import Feature
from iht_plugin.plugins import Frame

from .occlusion import overlapped_share
from .pixels import Grid, histograms, sample, spaced

BINS = 8
MAX_OVERLAP = 0.1
WHOLE_BOX = Grid(across=spaced(0, 1, 16), down=spaced(0, 1, 32))
SHIRT = Grid(across=spaced(0.25, 0.75, 12), down=spaced(0.15, 0.5, 16))
"""In place of the paper's foreground silhouette, which a box does not give."""


class RgbHistogram:
    """8 bins each of red, green and blue, as on PETS and TUD."""

    def extract(self, frame: Frame) -> Feature:
        pixels, inside = sample(frame, WHOLE_BOX)
        blue, green, red = np.moveaxis(pixels.astype(np.int64) * BINS // 256, 2, 0)
        values = np.hstack([histograms(channel, inside, BINS) for channel in (red, green, blue)])
        return Feature.of("histogram", values / 3, overlapped_share(frame) <= MAX_OVERLAP)


class BlueRatio:
    """Mean blue over mean red plus mean green, as on APIDIS."""

    def extract(self, frame: Frame) -> Feature:
        pixels, inside = sample(frame, SHIRT)
        blue, green, red = (pixels * inside[..., None]).sum(axis=1, dtype=np.float64).T
        # One level in each pixel at least, which bounds the ratio on pure blue.
        ratio = blue / np.maximum(red + green, np.maximum(inside.sum(axis=1), 1))
        clear = (overlapped_share(frame) <= MAX_OVERLAP) & inside.any(axis=1)
        return Feature.of("scalar", ratio, clear)
