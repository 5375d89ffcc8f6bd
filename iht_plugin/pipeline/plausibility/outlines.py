"""Whether the pictures already have the boxes drawn on them."""

import logging
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from ...data.arrays import Floats
from ...plugins import Image, Sequence

Pictures = Iterator[tuple[int, Image]]
log = logging.getLogger(__name__)

_PICTURES, _BOXES = 3, 20  # that are looked at, and of each picture
_REACH = 8  # pixels to either side of an edge: beyond the thickest usual line
_OFF_EDGE = 2  # pixels by which a line may miss the edge
_CONTRAST = 40  # levels of 255, in some channel, between a line and both of its sides
_UNEVENNESS = 20  # levels by which a line's colour may change along it, through compression
_LEAST_SIDES = 3  # the fourth may bear a caption, or be the picture's own edge


class AnnotatedError(Exception):
    """The pictures are not fit for features. A warning has said so."""


def unless_annotated(sequence: Sequence, pictures: Pictures, *, are_named: bool) -> Pictures:
    """The same pictures, once the first few are seen to be clean, or if the user named them."""
    detections, first, verdicts = sequence.detections, list(islice(pictures, _PICTURES)), []
    for frame, image in [] if detections.are_points else first:
        rows = np.flatnonzero((detections.frames == frame) & detections.usable)
        verdicts += _outlined(image, detections.coordinates[rows[:_BOXES]])
    if 2 * sum(verdicts) > len(verdicts):
        found = f"{sequence.name}: its pictures are annotated: the boxes are drawn on them"
        outcome = "which spoils features" if are_named else "so they are not used"
        log.warning(f"{found}, {outcome}. Give the original with --frames.")
        if not are_named:
            raise AnnotatedError
    return chain(first, pictures)


def _outlined(image: Image, boxes: Floats) -> list[bool]:
    """For each box that is large enough to tell: whether lines of one colour run around it."""
    verdicts = []
    height, width = image.shape[:2]
    for left, top, across, down in np.rint(boxes).astype(int).tolist():
        is_inside = left >= 0 and top >= 0 and left + across <= width and top + down <= height
        if min(across, down) < 2 * _REACH or not is_inside:
            continue
        rows = image[top + down // 4 : top + down * 3 // 4]
        columns = image[:, left + across // 4 : left + across * 3 // 4].swapaxes(0, 1)
        sides = ((rows, left), (rows, left + across), (columns, top), (columns, top + down))
        colours = [colour for side in sides if (colour := _line_colour(*side)) is not None]
        verdicts.append(len(colours) >= _LEAST_SIDES and np.ptp(colours, axis=0).max() < 128)
    return verdicts


def _line_colour(band: Image, edge: int) -> Floats | None:
    """The colour of a line that runs down the band at this column, if there is one."""
    columns = np.arange(edge - _REACH, edge + _REACH + 1).clip(0, band.shape[1] - 1)
    strip = band[:, columns].astype(float)
    profile = np.median(strip, axis=0)
    unevenness = np.median(np.abs(strip - profile), axis=0).max(axis=1)
    # Blur puts the edge of a plain object between its two sides. A line lies beyond both.
    low, high = np.sort(profile[[0, -1]], axis=0)
    contrast = np.maximum(low - profile, profile - high).max(axis=1)
    for place in range(_REACH - _OFF_EDGE, _REACH + _OFF_EDGE + 1):
        if contrast[place] > _CONTRAST and unevenness[place] < _UNEVENNESS:
            return np.asarray(profile[place])
    return None
