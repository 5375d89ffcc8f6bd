"""The extractor `color`: one HSV histogram of the torso and one of the legs."""

import functools

import numpy as np

from iht_plugin import Feature
from iht_plugin.data.arrays import Ints
from iht_plugin.plugins import Frame, Image

from .occlusion import unhidden
from .pixels import Grid, histograms, sample, spaced

# The head, the feet and the sides of a box are mostly background.
TORSO, LEGS = spaced(0.15, 0.5, 14), spaced(0.5, 0.9, 14)
BODY = Grid(across=spaced(0.25, 0.75, 10), down=np.concatenate([TORSO, LEGS]))

HUES, GREYS = 12, 8
BINS = 2 * HUES + GREYS
"""Each hue dark and bright, then the greys."""
MIN_SATURATION, MIN_VALUE, BRIGHT = 50, 40, 128
"""Of 255. Below the first two, hue is noise and the pixel counts as a grey."""


class Color:
    def extract(self, frame: Frame) -> Feature:
        pixels, inside = sample(frame, BODY)
        halves = (2 * len(pixels), -1)
        parts = histograms(_bins(pixels).reshape(halves), inside.reshape(halves), BINS)
        in_picture = (
            inside.reshape(len(pixels), 2, -1).sum(axis=2).min(axis=1) * 2 / inside.shape[1]
        )
        confidence = unhidden(frame) * in_picture
        return Feature.of("histogram", parts.reshape(len(pixels), -1) / 2, confidence)


def _bins(pixels: Image) -> Ints:
    import cv2

    hsv = cv2.cvtColor(pixels, cv2.COLOR_BGR2HSV_FULL)
    hue, saturation, value = hsv[..., 0], hsv[..., 1], hsv[..., 2]
    places = hue * np.int32(512) + value * np.int32(2) + (saturation >= MIN_SATURATION)
    return np.asarray(_bin_table().take(places))


@functools.cache
def _bin_table() -> Ints:
    """By hue, value, and whether the saturation is enough."""
    hue, value, is_saturated = np.indices((256, 256, 2))
    # Rounding puts red, which lies at both ends of the scale, in the middle of one bin.
    coloured = (hue * HUES + 128) // 256 % HUES + HUES * (value >= BRIGHT)
    grey = 2 * HUES + value * GREYS // 256
    return np.asarray(np.where(is_saturated & (value >= MIN_VALUE), coloured, grey), np.int8)
