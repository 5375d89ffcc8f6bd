"""What a host reads from a picture."""

import contextlib
import functools

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Feature, InputError
from iht_plugin.plugins import LARGEST_COORDINATE, CutFinder, Floats, Frame, Image, as_column

from ..features.color import Color


def as_image(picture: ArrayLike) -> Image:
    """A view with a third axis: grey, or blue, green, red and perhaps alpha."""
    image = np.asarray(picture)
    channels = image.shape[2] if image.ndim == 3 else 1
    is_picture = image.ndim in (2, 3) and image.size and channels in (1, 3, 4)
    if not is_picture or image.dtype != np.uint8:
        raise InputError(
            f"the picture has shape {image.shape} and type {image.dtype}. "
            "Expected (height, width, 3) of uint8, in the order blue, green, red."
        )
    return image if image.ndim == 3 else image[..., None]


def _in_color(image: Image) -> Image:
    if image.shape[2] == 3:
        return image
    import cv2

    conversion = cv2.COLOR_GRAY2BGR if image.shape[2] == 1 else cv2.COLOR_BGRA2BGR
    return np.asarray(cv2.cvtColor(image, conversion), np.uint8)


def color_feature(
    image: Image, number: int, boxes: Floats, scores: ArrayLike | None
) -> dict[str, Feature]:
    """The feature `color`, absent for the boxes that cannot be used."""
    usable = (np.abs(boxes) <= LARGEST_COORDINATE).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)
    if not usable.any():
        return {}
    column = np.ones(len(boxes)) if scores is None else as_column(scores, "scores", len(boxes))
    found = Color().extract(Frame(number, _in_color(image), boxes[usable], column[usable]))
    if len(found) == len(boxes):
        return {"color": found}
    return {"color": Feature.assemble([(np.flatnonzero(usable), found)], len(boxes))}


@functools.cache
def rehearse(use_color: bool) -> None:
    """Read a made-up clip with a cut, so that no update waits for an import or a table."""
    first, second = np.random.default_rng(0).integers(0, 200, (2, 72, 128), np.uint8)
    finder = CutFinder()
    for number, grey in enumerate([first, first, first, second]):
        finder.add(as_image(grey), number)
    if use_color:
        # OpenCV does not load without libGL, which matters only once a picture is given.
        with contextlib.suppress(ImportError):
            color_feature(as_image(first), 1, np.array([[10.0, 10, 20, 40]]), None)
