"""Whether the pictures are those that the detector saw: as large, and as many."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, cast

import numpy as np

from ...data.sequence import picture_boxes
from ...errors import InputError
from ...plugins import (
    FileFootage,
    FingerprintedFootage,
    Footage,
    Image,
    MeasuredFootage,
    ReadOptions,
    Sequence,
)
from .boxes import Size

log = logging.getLogger(__name__)

_OTHER_SHAPE = 0.02  # by which width over height may differ, as encoders round sizes
_MOST_ENLARGED = 16  # times. A size further off is a slip, and would fill the memory.
_CORNER = 0.51  # of the picture's width and height: boxes within that may be of a smaller copy
_LEAST_FRAMES = 10  # of detections, to tell a stride or a corner by


class Measures(NamedTuple):
    """Of a sequence's footage, by its headers. No picture is decoded for them."""

    size: Size
    length: int | None


def measure(footage: Footage | None) -> Measures | None:
    """None if it does not say. Its faults are left for the step that needs it to name."""
    if not isinstance(footage, MeasuredFootage):
        return None
    try:
        size = footage.stated_size()
        return Measures(size, footage.stated_length()) if size else None
    except (ImportError, InputError):
        return None


def check_pictures(sequence: Sequence, measures: Measures, options: ReadOptions) -> Sequence:
    if len(sequence.detections) == 0 or picture_boxes(sequence) is None:
        return sequence
    _check_length(sequence, measures, options)
    return _at_the_right_size(sequence, measures, options)


def _check_length(sequence: Sequence, measures: Measures, options: ReadOptions) -> None:
    frames = np.unique(sequence.detections.frames)
    if options.stride or not measures.length or len(frames) < _LEAST_FRAMES:
        return
    last = sequence.reading.length or int(frames[-1])
    # A detector that starts with the first picture sees one more than the stride goes into them.
    stride = measures.length // max(last - 1, 1)
    if stride > 1 and np.diff(frames).min() == 1:
        stride = max(round(measures.length / last), 2)
        log.warning(
            f"{sequence.name}: the detections end at frame {last:,}, but there are "
            f"{measures.length:,} pictures. If the detector skipped pictures, give --stride "
            f"{stride}, or else --stride 1."
        )


def _at_the_right_size(sequence: Sequence, measures: Measures, options: ReadOptions) -> Sequence:
    stated, (width, height) = sequence.detections.image_size, measures.size
    if stated is None:
        _check_corner(sequence, measures.size)
    if stated is None or tuple(stated) == measures.size or sequence.footage is None:
        return sequence
    size = f"{stated[0]}x{stated[1]}"
    found = f"{sequence.name}: the pictures' size is {width}x{height}, but the boxes' is {size}"
    has_its_shape = abs(stated[0] * height / (stated[1] * width) - 1) <= _OTHER_SHAPE
    if not (has_its_shape or options.image_size):
        log.warning(
            f"{found}. They are used as they are; if they were stretched, give --image-size {size}."
        )
        return sequence
    if max(stated) > _MOST_ENLARGED * max(width, height):
        raise InputError(f"{found}, which is too far apart. Give the true one with --image-size.")
    log.log(logging.INFO if options.image_size else logging.WARNING, f"{found}. They are resized.")
    return replace(sequence, footage=Resized(sequence.footage, stated))


def _check_corner(sequence: Sequence, size: Size) -> None:
    """Boxes that fill the top left quarter, and never leave it, were found in a smaller copy."""
    detections = sequence.detections
    boxes, frames = detections.coordinates[detections.usable], detections.frames[detections.usable]
    if detections.are_points or len(np.unique(frames)) < _LEAST_FRAMES:
        return
    low, high = boxes[:, :2].min(axis=0), (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    if (high <= _CORNER * np.array(size)).all() and (2 * low < high).all():
        log.warning(
            f"{sequence.name}: the pictures' size is {size[0]}x{size[1]}, but the boxes reach only "
            f"{high[0]:.0f}x{high[1]:.0f}. Give the size that the detector saw with --image-size."
        )


@dataclass(frozen=True)
class Resized:
    """Pictures at the size that the boxes were found in."""

    original: Footage
    size: Size

    @property
    def path(self) -> Path | None:
        """That of the original, which must not be written over."""
        return self.original.path if isinstance(self.original, FileFootage) else None

    def images(self, frames: list[int]) -> Iterator[tuple[int, Image]]:
        for frame, image in self.original.images(frames):
            yield frame, self.resize(image)

    def resize(self, image: Image) -> Image:
        import cv2

        return cast(Image, cv2.resize(image, self.size))

    def fingerprint(self) -> str | None:
        """That of the original, if it has one, with the size."""
        if not isinstance(self.original, FingerprintedFootage):
            return None
        return f"{self.original.fingerprint()} {self.size}"
