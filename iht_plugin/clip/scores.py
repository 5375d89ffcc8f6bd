"""Detector scores on any scale, read as 0 to 1."""

import logging

import numpy as np

from ..arrays import Floats

log = logging.getLogger(__name__)


def unit_scores(scores: Floats | None, rows: int, confident_score: float) -> Floats:
    """Scores from 0 to 1. Where they say nothing, every detection gets 1."""
    if scores is None or not np.isfinite(scores).any():
        return np.ones(rows)
    finite = scores[np.isfinite(scores)]
    low, high = finite.min(), finite.max()
    if low == high:
        if high != 1:
            log.info("All scores are %g, so every detection counts as confident.", high)
        return np.ones(rows)
    scores = np.nan_to_num(scores, nan=float(np.median(finite)), posinf=high, neginf=low)
    if low >= 0 and high <= 1 and high >= confident_score:
        return scores
    log.info("Scores run from %g to %g, so they are read by rank.", low, high)
    ranks = np.searchsorted(np.sort(scores), scores, side="right") / rows
    return np.interp(ranks, [0, 0.25, 0.5, 1], [0.3, 0.5, 0.8, 1])
