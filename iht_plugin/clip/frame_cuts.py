"""Find hard cuts in the frames, at once or after seeing what follows.

A cut is a sudden change from a steady view to a picture that has no detail in common with it,
however it is shifted, zoomed or lit. A false cut costs every id, so doubt means no cut.
"""

from collections import deque
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..data.arrays import Floats
from ..data.sequence import Image

Grey = NDArray[np.uint8]
Spectrum = NDArray[np.complex128]

SAMPLES = 128  # pixels taken along the longer side of a picture
MIN_SAMPLES = 16  # along the shorter side; fewer show no detail
MIN_CONTRAST = 8  # grey levels from the darkest sample to the brightest; less is a blank picture
GLARE, MAX_GLARE_SHARE = 250, 0.5
"""A picture with more than this share of its samples above this grey level may be a flash."""
MIN_JUMP = 1.1
"""A step is examined only if it changes the picture this many times as much as those beside it."""
MIN_CHANGE = 0.4
"""And by this share of what neighbouring samples differ by, which noise does not reach."""
MAX_FADING = 3.0
"""Contrast or sharpness that changes by a larger factor means a light going out, or a whip pan."""
STEADY_STEPS = 2  # before a cut, and with look-ahead after it too
RETURN_PICTURES = 12  # are searched on each side for a view that was only hidden
MIN_STEADY_LIKENESS = 0.25
MAX_CUT_LIKENESS = 0.2
"""Unrelated pictures reach about 0.13 by chance, and those of a still camera 0.5 to 1."""
ZOOMS = 1.04 ** np.arange(1, 8)  # close enough that the rim is less than a sample out
PICTURES_KEPT = 64  # without look-ahead: enough to know a view as steady over a gap of 30 frames


class CutFinder:
    """Finds hard cuts in the pictures that it is given in order. It keeps a few thumbnails.

    Args:
        look_ahead: How many later pictures to see before a picture is judged: 0, or at least 3.
            The new view must then be steady too, and one that is back within so many frames was
            only hidden, as by a lorry. With 0, a picture that is mostly white, or much darker or
            more blurred than the last, begins no shot, since it may be a flash or a fade.
    """

    def __init__(self, look_ahead: int = 0) -> None:
        self._look_ahead = max(look_ahead, STEADY_STEPS + 1) if look_ahead else 0
        kept = self._look_ahead + 1 if look_ahead else PICTURES_KEPT
        self._judged = deque[Thumbnail](maxlen=kept)
        self._waiting = deque[Thumbnail]()
        self.pictures_seen = 0
        """Blank ones do not count."""

    def add(self, image: Image, number: int) -> int | None:
        """Take the next picture.

        Args:
            image: Bytes of shape (height, width, channels): grey, or blue, green and red.
            number: Its frame. Without look-ahead, a frame may be given again to replace it.

        Returns:
            The first frame of a new shot, if the picture that is judged now begins one.
        """
        while self._judged and self._judged[-1].number >= number:
            self._judged.pop()
        earlier = self._waiting or self._judged
        picture = Thumbnail(image, number, earlier[-1] if earlier else None)
        if picture.is_blank or (picture.is_glaring and not self._look_ahead):
            return None
        self.pictures_seen += 1
        self._waiting.append(picture)
        return self._judge_next() if len(self._waiting) > self._look_ahead else None

    def finish(self) -> list[int]:
        """Judge the pictures that still wait for later ones.

        Returns:
            The first frame of each new shot among them.
        """
        judged = [self._judge_next() for _ in range(len(self._waiting))]
        return [frame for frame in judged if frame is not None]

    def _judge_next(self) -> int | None:
        before, after = self._judged, self._waiting
        is_cut = (
            len(before) > STEADY_STEPS
            and _is_jump(before[-1], after[0], after[1] if len(after) > 1 else None)
            and self._is_cut(list(reversed(before)), list(after))
        )
        before.append(after.popleft())
        return before[-1].number if is_cut else None

    def _is_cut(self, before: "list[Thumbnail]", after: "list[Thumbnail]") -> bool:
        """Both lists begin at the step between two pictures, and lead away from it."""
        last, first = before[0], after[0]
        gap = first.number - last.number
        if _is_same_view(last.phases, first.phases) or not _is_steady(before, gap):
            return False
        if self._look_ahead:
            reach = self._look_ahead + gap
            was_hidden = _is_among(last, after[1:], reach) or _is_among(first, before[1:], reach)
            is_new_view = not was_hidden and _is_steady(after, gap)
        else:
            is_new_view = _is_as_clear(last, first)
        return is_new_view and not (_is_zoom(last, first) or _is_zoom(first, last))


class Thumbnail:
    """The green of a picture, which carries most of its brightness. Little is done until asked."""

    def __init__(self, image: Image, number: int, before: "Thumbnail | None") -> None:
        green = image[:, :, min(1, image.shape[2] - 1)]
        stride = max(round(max(green.shape) / SAMPLES), 1)
        self.number, self.samples = number, green[::stride, ::stride].copy()
        if before and before.samples.shape != self.samples.shape:
            self.samples = _resampled(green, before.samples.shape)
        self.sparse = self.samples[::4, ::4].astype(np.int16).ravel()
        self.change = int(np.abs(self.sparse - before.sparse).sum()) if before else 0
        """In grey levels, summed over `sparse`."""

    @property
    def is_blank(self) -> bool:
        return min(self.samples.shape) < MIN_SAMPLES or int(np.ptp(self.sparse)) < MIN_CONTRAST

    @property
    def is_glaring(self) -> bool:
        return bool(np.count_nonzero(self.sparse > GLARE) > MAX_GLARE_SHARE * len(self.sparse))

    @cached_property
    def detail(self) -> Floats:
        return _detail(self.samples)

    @cached_property
    def phases(self) -> Spectrum:
        return _phases(self.detail)


def _is_jump(last: Thumbnail, picture: Thumbnail, following: Thumbnail | None) -> bool:
    """A cheap test, so that few steps need the costly ones."""
    if picture.change <= MIN_JUMP * max(last.change, following.change if following else 0):
        return False
    sparse = picture.sparse
    return bool(picture.change > MIN_CHANGE * np.abs(sparse[1:] - sparse[:-1]).sum())


def _is_steady(pictures: list[Thumbnail], gap: int) -> bool:
    """Whether the first one's view holds for a few steps, each of at least `gap` frames."""
    chosen = pictures[:1]
    for picture in pictures:
        if abs(picture.number - chosen[-1].number) >= gap and len(chosen) <= STEADY_STEPS:
            chosen.append(picture)
    return len(chosen) > STEADY_STEPS and all(
        _likeness(one.phases, other.phases) >= MIN_STEADY_LIKENESS
        for one, other in pairwise(chosen)
    )


def _is_among(picture: Thumbnail, others: list[Thumbnail], reach: int) -> bool:
    """Whether one of the others, at most `reach` frames away, shows the picture's view."""
    within = [other for other in others if abs(other.number - picture.number) <= reach]
    compared = within[::-1][:: len(within) // RETURN_PICTURES + 1]
    return any(_is_same_view(picture.phases, other.phases) for other in compared)


def _is_as_clear(last: Thumbnail, picture: Thumbnail) -> bool:
    """Darkness and blur wipe out the detail of a view that is still the same."""
    contrast = last.samples.std(), picture.samples.std()
    sharpness = last.detail.std(), picture.detail.std()
    return all(max(pair) < MAX_FADING * min(pair) for pair in (contrast, sharpness))


def _is_zoom(far: Thumbnail, near: Thumbnail) -> bool:
    views = (_resampled(far.samples, far.samples.shape, zoom) for zoom in ZOOMS)
    return any(_is_same_view(_phases(_detail(view)), near.phases) for view in views)


def _is_same_view(one: Spectrum, other: Spectrum) -> bool:
    return _likeness(one, other) > MAX_CUT_LIKENESS


def _detail(samples: Grey) -> Floats:
    """At half the size. It is blind to level and upright lines, which many views share."""
    height, width = (side // 2 for side in samples.shape)
    even = samples[: 2 * height, : 2 * width].astype(np.float64)
    grey = even[::2, ::2] + even[::2, 1::2] + even[1::2, ::2] + even[1::2, 1::2]
    return np.asarray(np.diff(np.diff(grey, axis=0), axis=1))


def _phases(detail: Floats) -> Spectrum:
    """The spectrum with every frequency equally strong, so that the light does not count."""
    spectrum = np.fft.fft2(detail * _taper(detail.shape))
    return np.asarray(spectrum / np.maximum(np.abs(spectrum), 1e-6))


def _likeness(one: Spectrum, other: Spectrum) -> float:
    """From 0 to 1: the peak of the phase correlation, which is at the best shift."""
    return float(np.fft.ifft2(one * other.conj() * _low_pass(one.shape)).real.max())


@lru_cache(8)
def _taper(shape: tuple[int, ...]) -> Floats:
    down, across = (np.minimum(3 * np.hanning(side + 2)[1:-1], 1) for side in shape)
    return np.outer(down, across)


@lru_cache(8)
def _low_pass(shape: tuple[int, ...]) -> Floats:
    """Weights with a mean of 1. The finest detail is mostly noise and aliasing."""
    down, across = (2 * np.cos(np.pi * np.fft.fftfreq(side)) ** 2 for side in shape)
    return np.outer(down, across)


def _resampled(grey: Grey, shape: tuple[int, ...], zoom: float = 1.0) -> Grey:
    """The middle of a picture, enlarged by `zoom`, on a grid of this shape."""
    down, across = (
        (side / 2 + (np.arange(count) + 0.5 - count / 2) * side / count / zoom).astype(int)
        for side, count in zip(grey.shape, shape, strict=True)
    )
    return np.asarray(grey[down[:, None], across])
