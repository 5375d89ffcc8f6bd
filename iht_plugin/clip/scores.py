"""Detector scores on any scale, read as 0 to 1."""

import logging

import numpy as np

from ..arrays import Floats

log = logging.getLogger(__name__)


def is_plain(scores: Floats, confident_score: float) -> bool:
    """Whether scores can be taken as they are."""
    return bool(scores.min() >= 0 and confident_score <= scores.max() <= 1)


def unit_scores(
    scores: Floats | None, rows: int, confident_score: float, *, quietly: bool = False
) -> Floats:
    """Scores from 0 to 1. Where they say nothing, every detection gets 1."""
    level = logging.DEBUG if quietly else logging.INFO
    if scores is None or not np.isfinite(scores).any():
        return np.ones(rows)
    finite = scores[np.isfinite(scores)]
    low, high = finite.min(), finite.max()
    if low == high:
        if high != 1:
            log.log(level, "All scores are %g, so every detection counts as confident.", high)
        return np.ones(rows)
    if len(finite) < rows:
        scores = np.nan_to_num(scores, nan=float(np.median(finite)), posinf=high, neginf=low)
    if is_plain(scores, confident_score):
        return scores
    if is_plain(scores / 100, confident_score):
        log.log(level, "Scores run from %g to %g, so they are read as percentages.", low, high)
        return scores / 100
    log.log(level, "Scores run from %g to %g, so they are read by rank and range.", low, high)
    # A detection is doubted only if it is both among the weakest and far below the usual.
    ranks = np.searchsorted(np.sort(scores), scores, side="right") / rows
    by_rank = np.interp(ranks, [0, 0.17, 0.35, 0.5, 1], [0.1, 0.3, 0.6, 0.8, 1])
    return np.maximum(by_rank, np.interp(scores, [low, np.quantile(scores, 0.9)], [0.1, 1]))
