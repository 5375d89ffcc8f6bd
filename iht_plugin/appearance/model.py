"""What a likeness is worth, for each feature, before anything is learned from the clip."""

from typing import NamedTuple

import numpy as np

from ..clip.features import Cues
from ..data.arrays import Flags, Floats, Ints
from ..settings import Settings

SUPPORTS = np.array([1.0, 4.0, 16.0])
"""Summed confidences for which a feature has a curve of its own."""
KNOTS = 12
UNSEEN_LABELS = 100  # as many as there are shirt numbers
_LABEL_TRUST = 0.95


class PrintedScale(NamedTuple):
    """The constants of the paper's D(v)."""

    is_used: bool
    feature_weight: float
    unknown_cost: float
    min_support: float
    full_support: float


class Scales(NamedTuple):
    columns: Ints
    is_label: Flags
    is_angle: Flags
    distances: Floats
    """(features, supports, knots): rising squared distances between two pooled vectors."""
    evidence: Floats
    """The log-likelihood ratio of one target against two, at each of those distances."""
    trust: Floats
    """Per label feature, the chance that a burst of fully confident reads is right."""
    prior: Floats
    """Per column of a label, the share of targets that bear it."""
    misread: Floats
    """Per column of a label, the chance that a wrong read gives it."""
    weight: float
    pooled_support: float
    """The summed confidence at which an end has seen enough."""
    printed: PrintedScale


def prior_scales(cues: Cues, settings: Settings) -> Scales:
    """Scales for features of ordinary quality."""
    features, width = len(cues.is_label), cues.values.shape[1]
    steps = np.linspace(0, 1, KNOTS)
    reach = np.array([_reach(cues, feature) for feature in range(features)])
    distances = np.tile(reach.reshape(features, 1, 1) * steps, (1, len(SUPPORTS), 1))
    curve = np.interp(steps, [0, 0.3, 1], [2, 0, -4]) * np.array([[0.7], [0.85], [1]])
    printed, is_printed = settings.printed, settings.cost == "printed"
    return Scales(
        cues.columns,
        cues.is_label,
        cues.is_angle,
        distances,
        np.tile(curve, (features, 1, 1)),
        np.full(features, _LABEL_TRUST),
        np.repeat(1 / np.maximum(np.diff(cues.columns), 20), np.diff(cues.columns)),
        np.full(width, 1 / UNSEEN_LABELS),
        settings.evidence_weight,
        max(printed.full_support * is_printed, 1.5 * float(SUPPORTS[-1])),
        PrintedScale(is_printed, *(getattr(printed, name) for name in PrintedScale._fields[1:])),
    )


def _reach(cues: Cues, feature: int) -> float:
    """The mean squared distance between two observations picked at random."""
    seen = np.flatnonzero(cues.confidence[:, feature])
    seen = seen[:: len(seen) // 2000 + 1]
    values = cues.values[seen, cues.columns[feature] : cues.columns[feature + 1]]
    return max(2 * float(values.var(axis=0, dtype=float).sum()), 1e-12) if len(seen) else 1.0
