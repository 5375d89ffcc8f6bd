"""What a feature's distances are worth, learned from pairs of one target and pairs of two."""

import numpy as np

from ..data.arrays import Floats
from .model import KNOTS

_FINE_KNOTS = 100  # enough to find the very distance at which strangers begin
# The more of one target's pairs share a bin, the cleaner the feature: from these shares of them,
# the look-alikes that are allowed for fall to a tenth.
_CLEAN, _CLEAN_PART = (0.5, 1.0), 0.1
# Between these drifts, a feature's worth falls to the least. On pedestrians, colour drifts by about
# 0.1 and a general-purpose network's embedding by 0.2 to 0.3.
_DRIFTS, _LEAST_WORTH = (0.13, 0.2), 0.2


def fit_curve(
    same: Floats, other: Floats, look_alikes: float, bad_views: float, in_steps: bool = False
) -> tuple[Floats, Floats]:
    """Rising distances, and at each the log-likelihood ratio of one target against two.

    `same` and `other` are the distances of such pairs, which are counted in equally full bins. Two
    shares of pairs that the sample may have missed keep a bin from being too sure: `look_alikes`,
    of two targets that are close, and `bad_views`, of one target that are far apart. `in_steps`,
    the bins are as wide as the pairs allow, so the curve can be much surer.
    """
    count = _FINE_KNOTS if in_steps else KNOTS
    marks = np.quantile(np.append(same, other), np.linspace(0, 1, 2 * count + 1))
    knots, edges = marks[1::2], marks[2:-1:2]
    if _is_noise(same, other):
        return knots, np.zeros(count)
    counts = [np.bincount(edges.searchsorted(each), minlength=count) for each in (same, other)]
    bins = np.cumsum(counts[0] + counts[1] > 0) - 1
    while True:
        ours, theirs = (np.bincount(bins, each) / each.sum() for each in counts)
        allowed = look_alikes * np.interp(ours, _CLEAN, (1, _CLEAN_PART))
        flukes = np.where(ours > theirs, allowed, bad_views)
        ratios = np.log((ours + flukes) / (theirs + flukes))
        falls = (np.diff(ratios) < 0) & (ours[:-1] * theirs[1:] > ours[1:] * theirs[:-1])
        if falls.all() or not in_steps:
            break
        bins = np.append(0, falls.cumsum())[bins]
    curve = ratios[bins[edges.searchsorted(knots)]]
    # The mean of the nearest curves below and above it that never rise.
    return knots, (np.minimum.accumulate(curve) + np.maximum.accumulate(curve[::-1])[::-1]) / 2


def spread(same: Floats, other: Floats) -> float:
    """The usual distance within one target, as a share of that between two."""
    return float(np.median(same) / max(other.mean(), 1e-30))


def steadiness(drift: float) -> float:
    """The worth of a feature with this drift: its `spread` once noise is averaged away.

    A feature that drifts sees pose and background, which change most just where a link is in doubt.
    """
    return float(np.interp(drift, _DRIFTS, (1, _LEAST_WORTH)))


def _is_noise(same: Floats, other: Floats) -> bool:
    """Whether one target's distances are smaller no more often than chance could make them."""
    smaller = np.searchsorted(np.sort(same), other).mean() / len(same)
    # Neighbouring samples share rows, so only some of them count.
    return bool(smaller < 0.5 + min(3 / np.sqrt(min(len(same), len(other))), 0.2))
