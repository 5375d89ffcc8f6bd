"""The adapters' notices go to the same logger as the tracker's."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Floats

log = logging.getLogger("iht_plugin.adapters")


# Say what to install when a host's library is missing.


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        advice = f'Install it with: pip install "iht-plugin[{extra}]"'
        raise ModuleNotFoundError(f"{error}. {advice}", name=error.name) from None


# How much boxes overlap. Boxes are left, top, width, height.

MOST_BOXES = 3000
"""In one frame. Features compare every pair of them."""


def intersections(boxes: Floats, others: Floats, frame: int) -> Floats:
    """The area that each box shares with each of the others."""
    if (count := max(len(boxes), len(others))) > MOST_BOXES:
        raise InputError(
            f"frame {frame} has {count:,} boxes, and features allow {MOST_BOXES:,}. "
            "Drop the weakest boxes, or give --features none."
        )
    starts = np.maximum(boxes[:, None, :2], others[:, :2])
    ends = np.minimum((boxes[:, :2] + boxes[:, 2:])[:, None], others[:, :2] + others[:, 2:])
    return areas(np.maximum(ends - starts, 0))


def areas(boxes: Floats) -> Floats:
    return np.asarray(boxes[..., -2] * boxes[..., -1])
