"""Account for every input row, and warn where a run has lost much without being wrong in itself."""

import logging

import numpy as np

from .data.detections import Detections
from .data.tracks import Counts, Tracks

log = logging.getLogger(__name__)

_LARGE_SHARE = 1 / 3  # of the boxes. Most benchmark sequences lose under a tenth.
_NEGLIGIBLE_SCORE = 0.1  # many detectors give far more boxes below this than there are objects
_NEARLY_ALL = 0.8  # of the tracks
_FEW_TRACKS = 10  # so few may all be one box long by chance
_REASONS = {
    "unusable": ("unusable", "Look for NaN, infinity and sizes of zero or less"),
    "low_score": ("low-scoring", "To keep them, lower min_score"),
    "duplicate": ("duplicates", "To keep them, set trim_doubles=false"),
    "unconfirmed": (
        "in short or weak tracks",
        "To keep them, lower min_track_seconds or confident_score",
    ),
    "surplus": ("beyond max_targets", "To keep them, raise max_targets"),
    "rejected": ("said to be no target", "To keep them, take those corrections back"),
}
"""For each field of `Counts`: what it is called, and the way out."""


def describe_counts(detections: Detections, tracks: Tracks) -> str:
    """How many rows are in tracks, and how many were left out for which reason."""
    tracked, what = np.count_nonzero(tracks.ids > 0), "points" if detections.are_points else "boxes"
    line = f"{tracked:,} of {len(detections):,} {what} are in tracks"
    counts = tracks.counts or Counts()
    reasons = [
        f"{n:,} {name}" for key, (name, _) in _REASONS.items() if (n := getattr(counts, key))
    ]
    return f"{line}; left out: {', '.join(reasons)}" if reasons else line


def warn_of_losses(detections: Detections, tracks: Tracks) -> Tracks:
    """Name the setting behind a large loss, or behind tracks that did not link."""
    if tracks.counts is None:
        return tracks
    lost = {key: getattr(tracks.counts, key) for key in _REASONS if key != "rejected"}
    if detections.scores is not None and tracks.counts.tracked:
        negligible = (detections.scores >= 0) & (detections.scores < _NEGLIGIBLE_SCORE)
        lost["low_score"] = max(lost["low_score"] - np.count_nonzero(negligible), 0)
    if sum(lost.values()) > _LARGE_SHARE * (sum(lost.values()) + tracks.counts.tracked):
        advice = _REASONS[max(lost, key=lambda key: lost[key])][1]
        log.warning(f"Only {describe_counts(detections, tracks)}. {advice}.")
    lengths = np.bincount(tracks.ids[tracks.ids > 0])[1:]
    is_unlinked = len(lengths) >= _FEW_TRACKS and np.mean(lengths == 1) >= _NEARLY_ALL
    if is_unlinked and np.ptp(detections.frames) > 0:
        setting = "point_size" if detections.are_points else "max_gap_seconds"
        log.warning(
            f"{np.count_nonzero(lengths == 1):,} of {len(lengths):,} tracks are one detection "
            f"long. Check the setting {setting}, the frame numbers and the frame rate (--fps)."
        )
    return tracks
