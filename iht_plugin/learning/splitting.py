"""Divide labelled sequences into what is fitted and what is left out to judge the fit."""

import logging

import numpy as np

from ..errors import InputError
from .judging import Part

LEFT_OUT_SHARE = 1 / 3
_LEAST_FRAMES = 10
_MOST_UNLABELLED = 0.2  # of the detections. A few false ones before the first target are normal.

log = logging.getLogger(__name__)


def labelled_stretch(part: Part) -> Part:
    """Where only a stretch was labelled, the detections beyond it must not count as false."""
    first, last = int(part.key.frames.min()), int(part.key.frames.max())
    stretch = part.between(first, last)
    if len(stretch.sequence.detections) >= (1 - _MOST_UNLABELLED) * len(part.sequence.detections):
        return part
    log.info(f"{part.name}: only frames {first} to {last} are used, as the ground truth has.")
    return stretch


def split(parts: list[Part], seed: int) -> tuple[list[Part], list[Part]]:
    """What to fit and what to leave out: whole sequences, or else the later stretch of the one."""
    if len(parts) == 1:
        return _split_in_time(parts[0])
    sizes = np.array([len(part.key.frames) for part in parts])
    missing = LEFT_OUT_SHARE * sizes.sum()
    chosen: list[int] = []
    for index in np.random.default_rng(seed).permutation(len(parts)):
        # Without the limit on their number, one long sequence could be all that is left to fit.
        if sizes[index] < 2 * missing and len(chosen) < len(parts) // 2:
            chosen.append(index)
            missing -= sizes[index]
    fitted = [part for index, part in enumerate(parts) if index not in chosen]
    return fitted, [part for part in parts if part not in fitted]


def _split_in_time(part: Part) -> tuple[list[Part], list[Part]]:
    frames = np.unique(part.key.frames)
    if len(frames) < _LEAST_FRAMES:
        raise InputError(
            f"{part.name}: only {len(frames)} frames have ground truth, too few to leave some "
            f"out. Label at least {_LEAST_FRAMES}, or give --judge-on."
        )
    cut = int(frames[round((1 - LEFT_OUT_SHARE) * len(frames))])
    return [part.between(int(frames[0]), cut - 1)], [part.between(cut, int(frames[-1]))]
