"""The random numbers that the simulator's parts share."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from ...data.arrays import Floats


def between(low: float, high: float, rng: Generator) -> float:
    """A number whose order of magnitude is uniform."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def drift(shape: tuple[int, ...], frames: float, rng: Generator) -> Floats:
    """Smooth noise of deviation 1 along the first axis, which changes over so many frames."""
    sigma = max(frames, 0.3)
    margin = int(3 * sigma) + 1
    white = rng.normal(0, max(np.sqrt(3.5 * sigma), 1), (shape[0] + 2 * margin, *shape[1:]))
    return np.asarray(gaussian_filter1d(white, sigma, axis=0, truncate=3)[margin:-margin])


def flicker(shape: tuple[int, ...], frames: float, rng: Generator) -> Floats:
    """Rough noise of deviation 1 along the first axis, which is remembered for so many frames."""
    kept = np.exp(-1 / frames)
    return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], rng.normal(size=shape), axis=0))
