"""A sequence to learn from: detections, each with the target that it shows."""

from dataclasses import dataclass, replace
from typing import Self

import lap
import numpy as np

from ..data.arrays import Floats, Ints, rows_by_frame
from ..data.detections import Detections
from ..data.sequence import Truth

NOBODY = -1  # the target of a false detection
_LEAST_OVERLAP = 0.4  # IoU. Below the metrics' 0.5, since a poor box still shows its target.


@dataclass(frozen=True, eq=False)
class Example:
    detections: Detections
    targets: Ints
    """Per detection, or NOBODY for a false one."""
    truth: Truth

    @classmethod
    def matched(cls, detections: Detections, truth: Truth) -> Self:
        """Give each true box to the detection that overlaps it best, sure ones first."""
        detections = replace(detections, features={})
        targets = np.full(len(detections), NOBODY)
        ids = np.unique(truth.ids, return_inverse=True)[1]
        true_rows = rows_by_frame(truth.frames, np.arange(len(ids)))
        rank = np.ones(len(detections))
        if (scores := detections.scores) is not None:
            rank = np.searchsorted(np.sort(scores), scores, "right") / len(scores)
        usable = np.flatnonzero(detections.usable)
        for frame, rows in rows_by_frame(detections.frames, usable).items():
            if frame in true_rows:
                fit = overlaps(detections.coordinates[rows], truth.boxes[true_rows[frame]])
                worth = np.where(fit >= _LEAST_OVERLAP, fit + 0.3 * np.sqrt(rank[rows, None]), -1)
                chosen = lap.lapjv(2 - worth, extend_cost=True, cost_limit=2)[1]
                targets[rows[chosen >= 0]] = ids[true_rows[frame][chosen[chosen >= 0]]]
        return cls(detections, targets, replace(truth, ids=ids))


def overlaps(a: Floats, b: Floats) -> Floats:
    """The IoU of every pair of boxes, given as left, top, width, height."""
    low = np.maximum(a[:, None, :2], b[:, :2])
    high = np.minimum(a[:, None, :2] + a[:, None, 2:], b[:, :2] + b[:, 2:])
    shared = np.maximum(high - low, 0).prod(axis=2)
    return np.asarray(shared / (a[:, 2:].prod(axis=1)[:, None] + b[:, 2:].prod(axis=1) - shared))
