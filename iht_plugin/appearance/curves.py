"""From a distance to a log-likelihood ratio, fitted to pairs of one target and pairs of two."""

import numpy as np

from ..data.arrays import Floats, Ints
from .model import KNOTS

_FLUKE = 0.003  # the share of pairs that may fall anywhere, which caps the evidence
_PRIOR_SAMPLES = 5  # how many samples the prior curve is worth
_CLEAN = 0.1  # of the chance of a look-alike, which is left where all pairs of one target are close


def fit_curve(
    same: Floats, other: Floats, usual_knots: Floats, usual: Floats
) -> tuple[Floats, Floats]:
    """The log ratio of the two densities, made to fall as the distance grows."""
    both = np.concatenate([same, other])
    marks = np.quantile(both, np.linspace(0, 1, 2 * KNOTS + 1))
    knots, edges = marks[1::2], marks[2:-1:2]
    fluke = _FLUKE + 1 / min(len(same), len(other))
    bin_of_knot = np.searchsorted(edges, knots)  # equal distances share a bin
    ours, theirs = (
        np.bincount(np.searchsorted(edges, sample), minlength=KNOTS) / len(sample) + fluke
        for sample in (same, other)
    )
    ratio = np.log(ours / theirs)[bin_of_knot]
    falling = (np.minimum.accumulate(ratio) + np.maximum.accumulate(ratio[::-1])[::-1]) / 2
    if _is_noise(same, other):
        return knots, np.zeros(KNOTS)
    doubt = _PRIOR_SAMPLES / (_PRIOR_SAMPLES + min(len(same), len(other)))
    return knots, falling + doubt * (np.interp(knots, usual_knots, usual) - falling)


def fit_steps(
    same: Floats, other: Floats, same_fluke: float, other_fluke: float
) -> tuple[Floats, Floats]:
    """The same with a step wherever the pairs show one, by the convex hull of their ROC curve.

    It can be much surer than `fit_curve`. A fluke is the share of pairs that may fall anywhere.
    """
    if _is_noise(same, other):
        return np.arange(2.0), np.zeros(2)
    both = np.concatenate([same, other])
    order = np.argsort(both, kind="stable")
    both, is_same = both[order], order < len(same)
    ours = np.append(0, is_same.cumsum() / len(same))
    theirs = np.append(0, (~is_same).cumsum() / len(other))
    steps = np.flatnonzero(np.diff(both, prepend=-np.inf, append=np.inf))
    is_corner = (np.diff(ours[steps])[:-1] > 0) & (np.diff(theirs[steps])[1:] > 0)
    ends = _hull(theirs, ours, steps[np.pad(is_corner, 1, constant_values=True)])
    ours, theirs = np.diff(ours[ends]), np.diff(theirs[ends])
    alike = np.log(np.maximum(ours / (theirs + other_fluke * (1 + _CLEAN - ours)), 1))
    unlike = np.log(np.maximum(theirs / (ours + same_fluke), 1))
    curve = np.maximum.accumulate(alike[::-1])[::-1] - np.maximum.accumulate(unlike)
    return np.column_stack([both[ends[:-1]], both[ends[1:] - 1]]).ravel(), curve.repeat(2)


def _hull(x: Floats, y: Floats, points: Ints) -> Ints:
    """Those of the points between which the slope of y over x falls."""
    hull: list[tuple[int, float, float]] = []
    for point in zip(points.tolist(), x[points].tolist(), y[points].tolist(), strict=True):
        while len(hull) > 1:
            (_, x0, y0), (_, x1, y1), (_, x2, y2) = *hull[-2:], point
            if (y1 - y0) * (x2 - x1) > (y2 - y1) * (x1 - x0):
                break
            hull.pop()
        hull.append(point)
    return np.array([place for place, _, _ in hull])


def _is_noise(same: Floats, other: Floats) -> bool:
    """Whether one target's distances are smaller no more often than chance could make them."""
    smaller = np.searchsorted(np.sort(same), other).mean() / len(same)
    # Neighbouring samples share rows, so only some of them count.
    return bool(smaller < 0.5 + min(3 / np.sqrt(min(len(same), len(other))), 0.2))
