"""What any tracker's user could do to its result: fill the gaps and smooth the boxes."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from iht_plugin import Rows
from iht_plugin.data.arrays import Floats

FILL_SECONDS = 1.0
"""From the box before a gap to the box after it."""
SMOOTH_SECONDS = (0.04, 0.2)
AS_IT_SHIPS = "as it ships"


def polishings(table: Floats, fps: float) -> dict[str, Floats]:
    """Each version of a table of frame, id, left, top, width, height."""
    runs = [_filled(run) for run in _runs(table, FILL_SECONDS * fps)]
    versions = {"filled": runs}
    for seconds in SMOOTH_SECONDS:
        versions[f"smoothed {seconds} s"] = [_smoothed(run, seconds * fps) for run in runs]
    polished = {name: np.vstack([table[:0], *runs]) for name, runs in versions.items()}
    return {AS_IT_SHIPS: table} | polished


def as_rows(table: Floats) -> Rows:
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    frames, ids = table[:, :2].astype(np.int64).T
    return Rows(frames, ids, table[:, 2:6], np.ones(len(table)), np.full(len(table), -1))


def _runs(table: Floats, longest_gap: float) -> list[Floats]:
    """The tracks, cut at the gaps that are too long to fill."""
    table = table[np.lexsort((table[:, 0], table[:, 1]))]
    is_cut = (np.diff(table[:, 1]) != 0) | (np.diff(table[:, 0]) > longest_gap)
    return np.split(table, np.flatnonzero(is_cut) + 1) if len(table) else []


def _filled(run: Floats) -> Floats:
    frames = np.arange(run[0, 0], run[-1, 0] + 1)
    return np.column_stack([frames, *(np.interp(frames, run[:, 0], way) for way in run.T[1:])])


def _smoothed(run: Floats, sigma: float) -> Floats:
    return np.hstack([run[:, :2], gaussian_filter1d(run[:, 2:], sigma, axis=0, mode="nearest")])
