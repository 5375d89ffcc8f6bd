"""The smooth noise that moves both the targets and the camera."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from iht_plugin.data.arrays import Floats


def drift(shape: tuple[int, ...], frames: float, rng: Generator) -> Floats:
    """Smooth noise of deviation 1 along the first axis, which changes over so many frames."""
    sigma = max(frames, 0.3)
    margin = int(3 * sigma) + 1
    white = rng.normal(0, max(np.sqrt(3.5 * sigma), 1), (shape[0] + 2 * margin, *shape[1:]))
    return np.asarray(gaussian_filter1d(white, sigma, axis=0, truncate=3)[margin:-margin])
