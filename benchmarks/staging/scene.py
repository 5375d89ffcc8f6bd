"""Detections whose true objects are known, and how to read them from a sequence folder."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.optimize import linear_sum_assignment

from iht_adapters.readers.formats.mot import MotReader
from iht_plugin import Detections, InputError
from iht_plugin.data.arrays import Floats, Ints
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather
from iht_plugin.plugins import ReadOptions

GHOST = -1
LEAST_OVERLAP = 0.3
"""IoU. Below the metrics' 0.5, since a poor box or a duplicate still shows its object."""


@dataclass(frozen=True, eq=False)
class Scene:
    detections: Detections
    objects: Ints
    """The true object of each row, or GHOST. A duplicate box has that of the box it repeats."""
    overrides: Mapping[str, object] = field(default_factory=dict)
    """The settings that the scene is about, for `load_settings`."""


def load_scene(folder: Path) -> Scene:
    """A sequence folder with ground truth, as `iht track` sees it."""
    [sequence] = MotReader().read(folder, ReadOptions())
    if sequence.truth is None:
        raise InputError(f"{folder}: no ground truth. Expected gt/gt.txt.")
    truth, detections = sequence.truth(), gather(sequence, Registry.installed()).detections
    objects = np.full(len(detections), GHOST)
    for frame in np.intersect1d(detections.frames, truth.frames):
        rows, true_rows = detections.frames == frame, truth.frames == frame
        fit = overlaps(detections.coordinates[rows], truth.boxes[true_rows])
        objects[rows] = _match(fit, truth.ids[true_rows])
    return Scene(detections, objects)


def _match(fit: Floats, true_ids: Ints) -> Ints:
    """One to one as far as that goes. A box left over is a duplicate of what it overlaps most."""
    fit = np.where(fit >= LEAST_OVERLAP, fit, 0)
    best = fit.argmax(axis=1)
    rows, columns = linear_sum_assignment(fit, maximize=True)
    is_match = fit[rows, columns] > 0
    best[rows[is_match]] = columns[is_match]
    return np.where(fit.any(axis=1), true_ids[best], GHOST)


def overlaps(a: Floats, b: Floats) -> Floats:
    """The IoU of every pair of boxes, given as left, top, width, height."""
    low = np.maximum(a[:, None, :2], b[:, :2])
    high = np.minimum(a[:, None, :2] + a[:, None, 2:], b[:, :2] + b[:, 2:])
    shared = np.maximum(high - low, 0).prod(axis=2)
    return shared / (a[:, 2:].prod(axis=1)[:, None] + b[:, 2:].prod(axis=1) - shared)
