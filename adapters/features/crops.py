"""Cut boxes out of a picture. Boxes are left, top, width, height."""

import numpy as np

from iht_plugin.data.arrays import Floats, Ints
from iht_plugin.plugins import Image

from ..overlap import areas


def share_in_picture(image: Image, boxes: Floats) -> Floats:
    """0 for a box that holds no pixel, which `crop` cannot cut."""
    corners = _pixel_corners(image, boxes).astype(float)
    whole = np.rint(boxes[:, :2] + boxes[:, 2:]) - np.rint(boxes[:, :2])
    return np.asarray(areas(corners[:, 2:] - corners[:, :2]) / np.maximum(areas(whole), 1))


def crop(image: Image, box: Floats, width: int, height: int) -> Image:
    """The part of the box that is in the picture, stretched to this size."""
    import cv2

    left, top, right, bottom = _pixel_corners(image, box[None])[0]
    method = cv2.INTER_AREA if bottom - top > height else cv2.INTER_CUBIC
    resized = cv2.resize(image[top:bottom, left:right], (width, height), interpolation=method)
    return np.asarray(resized, np.uint8)


def _pixel_corners(image: Image, boxes: Floats) -> Ints:
    corners = np.rint(np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]]))
    return np.asarray(corners.clip(0, image.shape[1::-1] * 2), np.int64)
