"""Find hard cuts in the frames.

A cut is a sudden change between two steady runs of pictures that have no detail in common,
however they are shifted, zoomed or lit. A false cut costs every id, so doubt means no cut.
"""

from collections import deque
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..data.arrays import Floats, Ints
from ..data.detections import ASSUMED_FPS, Detections
from ..data.sequence import Frame

Grey = NDArray[np.uint8]
Spectrum = NDArray[np.complex64]

SAMPLES = 128
"""Pixels taken along the longer side of a picture. A thumbnail has half as many."""
MIN_CONTRAST = 8  # grey levels from the darkest sample to the brightest; less is a blank picture
MIN_SHARE_SEEN = 0.9  # of the frames with detections; with fewer, the boxes are the better guide
MIN_JUMP = 1.1
"""A step is examined only if it changes the picture this many times as much as those beside it."""
MIN_CHANGE = 0.4
"""And by this share of what its neighbouring samples differ by, which noise does not reach."""
STEADY_STEPS = 2  # on each side of a cut
RETURN_SECONDS = 3.0
"""A view that is back within this time was only hidden, as by a flash or a lorry."""
RETURN_PICTURES = 12  # of that time, that are compared on each side
MIN_STEADY_LIKENESS = 0.25
MAX_CUT_LIKENESS = 0.2
"""Unrelated pictures reach about 0.13 by chance, and those of a still camera 0.5 to 1."""
ZOOMS = 1.04 ** np.arange(1, 8)  # close enough that a thumbnail's rim is less than a pixel out


class Thumbnail:
    """The green of a picture, which carries most of its brightness. Little is done until asked."""

    def __init__(self, frame: Frame, before: "Thumbnail | None" = None) -> None:
        stride = max(round(max(frame.image.shape) / SAMPLES), 1)
        self.number, self.samples = frame.number, frame.image[::stride, ::stride, 1].copy()
        if before and before.samples.shape != self.samples.shape:
            self.samples = _resampled(frame.image[:, :, 1], before.samples.shape)
        self.sparse = self.samples[::4, ::4].astype(np.int16).ravel()
        self.change = int(np.abs(self.sparse - before.sparse).sum()) if before else 0
        """In grey levels, summed over `sparse`."""

    @property
    def is_blank(self) -> bool:
        return (
            min(self.samples.shape) < 16
            or int(self.sparse.max() - self.sparse.min()) < MIN_CONTRAST
        )

    @cached_property
    def phases(self) -> Spectrum:
        return _phases(self.samples)


class CutFinder:
    """Call it with each frame, in order. It keeps a few seconds of thumbnails."""

    def __init__(self, detections: Detections) -> None:
        self.needed = len(np.unique(detections.frames[detections.usable]))
        self.reach = max(round(RETURN_SECONDS * (detections.fps or ASSUMED_FPS)), STEADY_STEPS + 1)
        self.recent: deque[Thumbnail] = deque()
        self.next = 0
        """The place in `recent` of the first picture that is not yet judged."""
        self.seen, self.found = 0, list[int]()

    def __call__(self, frame: Frame) -> None:
        recent = self.recent
        picture = Thumbnail(frame, recent[-1] if recent else None)
        if picture.is_blank:
            return
        recent.append(picture)
        self.seen += 1
        if len(recent) - self.next > self.reach:
            self._judge_next()

    def cuts(self) -> Ints | None:
        """The first frame of each new shot, or None if too few pictures were seen to tell."""
        while self.next < len(self.recent):
            self._judge_next()
        if self.seen < max(MIN_SHARE_SEEN * self.needed, 1):
            return None
        return np.array(self.found, np.int64)

    def _judge_next(self) -> None:
        recent, place = self.recent, self.next
        is_inside = STEADY_STEPS < place < len(recent) - STEADY_STEPS
        if is_inside and _is_jump(recent[place - 1], recent[place], recent[place + 1]):
            pictures = list(recent)
            if _is_cut(pictures[place - 1 :: -1], pictures[place:], self.reach):
                self.found.append(recent[place].number)
        if place > self.reach:
            recent.popleft()
        else:
            self.next += 1


def _is_jump(before: Thumbnail, picture: Thumbnail, after: Thumbnail) -> bool:
    """A cheap test that spares nearly all steps the costly ones."""
    if picture.change <= MIN_JUMP * max(before.change, after.change):
        return False
    detail = np.abs(np.diff(picture.sparse)).sum()
    return bool(picture.change > MIN_CHANGE * detail)


def _is_cut(before: list[Thumbnail], after: list[Thumbnail], reach: int) -> bool:
    """Both lists begin at the step and lead away from it."""
    last, first = before[0], after[0]
    if _likeness(last.phases, first.phases) > MAX_CUT_LIKENESS:
        return False
    gap = first.number - last.number
    if not (_is_steady(before, gap) and _is_steady(after, gap)):
        return False
    for near, far in ((last, after), (first, before)):
        within = [other for other in far[1:] if abs(other.number - near.number) <= reach + gap]
        views = [other.phases for other in within[::-1][:: len(within) // RETURN_PICTURES + 1]]
        views += [_phases(_resampled(far[0].samples, far[0].samples.shape, zoom)) for zoom in ZOOMS]
        if any(_likeness(near.phases, view) > MAX_CUT_LIKENESS for view in views):
            return False
    return True


def _is_steady(pictures: list[Thumbnail], gap: int) -> bool:
    """Whether the view holds for a few steps, each as long as the one of `gap` frames."""
    chosen = pictures[:1]
    for picture in pictures:
        if abs(picture.number - chosen[-1].number) >= gap and len(chosen) <= STEADY_STEPS:
            chosen.append(picture)
    return len(chosen) > STEADY_STEPS and all(
        _likeness(one.phases, other.phases) >= MIN_STEADY_LIKENESS
        for one, other in pairwise(chosen)
    )


def _phases(samples: Grey) -> Spectrum:
    """The spectrum of a picture's detail, with every frequency equally strong.

    So neither the light nor a layout that two shots share, such as stands over grass, counts.
    """
    height, width = (side // 2 for side in samples.shape)
    grey = samples[: 2 * height, : 2 * width].reshape(height, 2, width, 2).mean(axis=(1, 3))
    # The mixed difference is blind to level and upright lines, the picture's own rim among them.
    spectrum = np.fft.fft2(np.diff(np.diff(grey, axis=0), axis=1) * _taper(height - 1, width - 1))
    return np.asarray(spectrum / np.maximum(np.abs(spectrum), 1e-6), np.complex64)


def _taper(height: int, width: int) -> Floats:
    down, across = (np.minimum(3 * np.hanning(side + 2)[1:-1], 1) for side in (height, width))
    return np.outer(down, across)


def _likeness(one: Spectrum, other: Spectrum) -> float:
    """From 0 to 1: the peak of the phase correlation, which is at the best shift."""
    down, across = (np.cos(np.pi * np.fft.fftfreq(side)) ** 2 for side in one.shape)
    weights = np.outer(down, across)  # The finest detail is mostly noise and aliasing.
    return float(np.fft.ifft2(one * other.conj() * weights).real.max() / weights.mean())


def _resampled(grey: Grey, shape: tuple[int, ...], zoom: float = 1.0) -> Grey:
    """The middle of a picture, enlarged by `zoom`, on a grid of this shape."""
    down, across = (
        (side * (0.5 + ((np.arange(count) + 0.5) / count - 0.5) / zoom)).astype(int)
        for side, count in zip(grey.shape, shape, strict=True)
    )
    return np.asarray(grey[np.ix_(down, across)])
