"""Find a hard cut in the picture that begins the new shot, from the past alone.

A cut is a picture that has no detail in common with the steady view before it, however it is
shifted, zoomed or lit. A false cut costs every id, so doubt means no cut.
"""

from collections import deque
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from iht_plugin.plugins import Floats, Image

Grey = NDArray[np.uint8]
Spectrum = NDArray[np.complex128]

SAMPLES = 128  # pixels taken along the longer side of a picture
MIN_SAMPLES = 16  # along the shorter side; fewer show no detail
MIN_CONTRAST = 8  # grey levels from the darkest sample to the brightest; less is a blank picture
GLARE, MAX_GLARE_SHARE = 250, 0.5
"""A picture with more than this share of its samples above this grey level may be a flash."""
MIN_JUMP = 1.1
"""A step is examined only if it changes the picture this many times as much as the one before."""
MIN_CHANGE = 0.4
"""And by this share of what neighbouring samples differ by, which noise does not reach."""
MAX_FADING = 3.0
"""Contrast or sharpness that changes by a larger factor means a light going out, or a whip pan."""
STEADY_STEPS = 2  # before a cut
MIN_STEADY_LIKENESS = 0.25
MAX_CUT_LIKENESS = 0.2
"""Unrelated pictures reach about 0.13 by chance, and those of a still camera 0.5 to 1."""
ZOOMS = 1.04 ** np.arange(1, 8)  # close enough that the rim is less than a sample out
PICTURES_KEPT = 64  # enough to know a view as steady over a gap of 30 frames


class CutFinder:
    """Show it the pictures in order. It keeps a thumbnail of the latest few."""

    def __init__(self) -> None:
        self._recent = deque[Thumbnail](maxlen=PICTURES_KEPT)

    def begins_shot(self, image: Image, number: float) -> bool:
        """Whether there is a cut between the last picture and this one, of frame `number`."""
        recent = self._recent
        while recent and recent[-1].number >= number:  # of an update that was refused
            recent.pop()
        last = recent[-1] if recent else None
        picture = Thumbnail(image, number, last)
        if picture.is_blank:
            return False
        is_cut = (
            last is not None
            and _is_jump(last, picture)
            and _is_as_clear(last, picture)
            and _likeness(last.phases, picture.phases) <= MAX_CUT_LIKENESS
            and self._was_steady(number - last.number)
            and not (_is_zoom(last, picture) or _is_zoom(picture, last))
        )
        recent.append(picture)
        return is_cut

    def _was_steady(self, gap: float) -> bool:
        """Whether the view held for a few steps, each as long as this one of `gap` frames."""
        chosen = [self._recent[-1]]
        for picture in reversed(self._recent):
            if chosen[-1].number - picture.number >= gap and len(chosen) <= STEADY_STEPS:
                chosen.append(picture)
        return len(chosen) > STEADY_STEPS and all(
            _likeness(one.phases, other.phases) >= MIN_STEADY_LIKENESS
            for one, other in pairwise(chosen)
        )


class Thumbnail:
    """The green of a picture, which carries most of its brightness. Little is done until asked."""

    def __init__(self, image: Image, number: float, before: "Thumbnail | None") -> None:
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
        sparse = self.sparse
        if min(self.samples.shape) < MIN_SAMPLES or sparse.max() - sparse.min() < MIN_CONTRAST:
            return True
        return bool(np.count_nonzero(sparse > GLARE) > MAX_GLARE_SHARE * len(sparse))

    @cached_property
    def detail(self) -> Floats:
        return _detail(self.samples)

    @cached_property
    def phases(self) -> Spectrum:
        return _phases(self.detail)


def _is_jump(last: Thumbnail, picture: Thumbnail) -> bool:
    """A cheap test that spares nearly all steps the costly ones."""
    if picture.change <= MIN_JUMP * last.change:
        return False
    sparse = picture.sparse
    return bool(picture.change > MIN_CHANGE * np.abs(sparse[1:] - sparse[:-1]).sum())


def _is_as_clear(last: Thumbnail, picture: Thumbnail) -> bool:
    """Darkness and blur wipe out the detail of a view that is still the same."""
    contrast = last.samples.std(), picture.samples.std()
    sharpness = last.detail.std(), picture.detail.std()
    return all(max(pair) < MAX_FADING * min(pair) for pair in (contrast, sharpness))


def _is_zoom(far: Thumbnail, near: Thumbnail) -> bool:
    views = (_resampled(far.samples, far.samples.shape, zoom) for zoom in ZOOMS)
    return any(_likeness(_phases(_detail(view)), near.phases) > MAX_CUT_LIKENESS for view in views)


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
