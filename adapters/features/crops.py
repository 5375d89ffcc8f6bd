"""What extractors share: crops, pixel samples, occlusion, and which frames to look at."""

import math
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from iht_plugin.plugins import ASSUMED_FPS, Flags, Floats, Frame, Image, Ints

from ..common import areas, intersections


def share_in_picture(image: Image, boxes: Floats) -> Floats:
    """The share of each box in the picture. At 0 it holds no pixel, and `crop` cannot cut it."""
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


# A fixed grid of pixels from every box at once, so that a large box costs no more than a small.


class Grid(NamedTuple):
    """Where to look, in shares of a box's width and height."""

    across: Floats
    down: Floats


def spaced(start: float, end: float, count: int) -> Floats:
    """The middles of `count` equal cells."""
    return start + (end - start) * (np.arange(count) + 0.5) / count


def sample(frame: Frame, grid: Grid) -> tuple[Image, Flags]:
    """The pixels of each box, row by row, as (boxes, points, 3); and which are in the picture."""
    height, width = frame.image.shape[:2]
    boxes = frame.boxes
    x = np.floor(boxes[:, 0:1] + boxes[:, 2:3] * grid.across).astype(np.int64)[:, None, :]
    y = np.floor(boxes[:, 1:2] + boxes[:, 3:4] * grid.down).astype(np.int64)[:, :, None]
    inside = ((x >= 0) & (x < width)) & ((y >= 0) & (y < height))
    places = (y * width + x).reshape(len(boxes), -1)
    pixels = frame.image.reshape(-1, 3).take(places, axis=0, mode="clip")
    return pixels, inside.reshape(places.shape)


def histograms(bins: Ints, counted: Flags, width: int) -> Floats:
    """For each row of bin numbers, the share of the counted ones that falls in each bin."""
    places = bins + width * np.arange(len(bins))[:, None]
    counts = np.bincount(places[counted], minlength=width * len(bins)).reshape(-1, width)
    return np.asarray(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))


# How much of each box another one hides.

LEVEL_FEET = 0.03  # box heights; feet this close do not tell who is in front
MAX_HIDDEN_SHARE = 0.5  # confidence falls to 0 as this much of a box is hidden


def overlapped_share(frame: Frame) -> Floats:
    """The largest share of each box that any other box covers."""
    return np.asarray(_covered(frame, frame.boxes).max(axis=1))


def hidden_share(frame: Frame, parts: Floats) -> Floats:
    """The largest share of each box's part that a box in front covers: one no higher up."""
    top, height = frame.boxes[:, 1], frame.boxes[:, 3]
    in_front = top + height > (top + height * (1 - LEVEL_FEET))[:, None]
    return np.asarray(np.where(in_front, _covered(frame, parts), 0).max(axis=1))


def visibility(frame: Frame) -> Floats:
    """How far the appearance of each box can be trusted, from 0 (occluded) to 1."""
    return np.maximum(1 - hidden_share(frame, frame.boxes) / MAX_HIDDEN_SHARE, 0)


def _covered(frame: Frame, parts: Floats) -> Floats:
    """The share of the part in each row that the box in each column covers."""
    shared = intersections(parts, frame.boxes, frame.number)
    np.fill_diagonal(shared, 0)
    # A box with under half the score is more often a second guess at the same target.
    scores = np.where(np.isfinite(frame.scores), frame.scores, 0)
    credible = scores >= np.minimum(scores, scores / 2)[:, None]
    return np.asarray(np.where(credible, shared, 0) / np.maximum(areas(parts), 1e-12)[:, None])


# Which frames a costly extractor looks at.

Rate = Annotated[float, Field(gt=0, le=1e6)]  # frames to look at in each second of the clip


class FrameSampler:
    def __init__(self, rate: float) -> None:
        self.rate, self.slot = rate, -1

    def is_due(self, frame: Frame) -> bool:
        """True for the first frame in each slot of time, so that gaps do not upset the rate."""
        last, fps = self.slot, frame.fps or ASSUMED_FPS
        self.slot = math.floor((frame.number - 1) * min(self.rate, fps) / fps + 1e-6)
        return self.slot != last
