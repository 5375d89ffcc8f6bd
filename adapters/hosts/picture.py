"""Colour from the picture that a host hands over."""

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Detections, Feature, InputError
from iht_plugin.data.arrays import Floats
from iht_plugin.plugins import Frame, Image

from ..features.color import Color


def as_image(picture: ArrayLike) -> Image:
    """Blue, green and red, from a picture that may be grey or have an alpha channel."""
    image = np.asarray(picture)
    channels = np.atleast_3d(image).shape[2]
    is_picture = image.ndim in (2, 3) and image.size and channels in (1, 3, 4)
    if not is_picture or image.dtype != np.uint8:
        raise InputError(
            f"the picture has shape {image.shape} and type {image.dtype}. "
            "Expected (height, width, 3) of uint8, in the order blue, green, red."
        )
    return np.atleast_3d(image).repeat(3, axis=2) if channels == 1 else image[..., :3]


def colors(image: Image, number: int, boxes: Floats, scores: Floats | None) -> dict[str, Feature]:
    """The feature `color`, absent for the boxes that cannot be used."""
    usable = Detections(np.full(len(boxes), number), boxes).usable
    if not usable.any():
        return {}
    scores = np.ones(len(boxes)) if scores is None else scores
    found = Color().extract(Frame(number, image, boxes[usable], scores[usable]))
    values = np.zeros((len(boxes), found.values.shape[1]), found.values.dtype)
    confidence = np.zeros(len(boxes))
    values[usable], confidence[usable] = found.values, found.confidence
    return {"color": Feature(found.kind, values, confidence)}
