"""A simulated feature that is made from the ground truth, and never confuses two targets.

It shows how much of good evidence the tracker turns into right identities.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from iht_adapters.common import areas, intersections, iou
from iht_adapters.scoring.mot import CLASS, FLAG, FRAME, ID, PEDESTRIAN
from iht_plugin import Detections, Feature
from iht_plugin.data.arrays import Floats, Ints, rows_by_frame

WIDTH, NOISE = 32, 0.5  # values in a target's vector, and the deviation of an observation's noise
LEAST_SCORE, LEAST_OVERLAP, MOST_HIDDEN = 0.3, 0.5, 0.1
UNSEEN = -1


def clear_targets(detections: Detections, truth: Floats) -> Ints:
    """The true target of each box that shows it clearly, counted from 0. Other rows are UNSEEN."""
    truth = truth[(truth[:, FLAG] == 1) & (truth[:, CLASS] == PEDESTRIAN)]
    numbers = np.unique(truth[:, ID], return_inverse=True)[1]
    true_rows = rows_by_frame(truth[:, FRAME], np.arange(len(truth)))
    scores = np.ones(len(detections)) if detections.scores is None else detections.scores
    scored = np.flatnonzero(detections.usable & (scores >= LEAST_SCORE))
    targets = np.full(len(detections), UNSEEN)
    for frame, rows in rows_by_frame(detections.frames, scored).items():
        if frame not in true_rows:
            continue
        boxes = detections.coordinates[rows]
        overlap = iou(boxes, truth[true_rows[frame], 2:6], frame)
        ours, theirs = linear_sum_assignment(overlap * (overlap > LEAST_OVERLAP), maximize=True)
        is_clear = (overlap[ours, theirs] > LEAST_OVERLAP) & (
            _hidden_share(boxes, frame)[ours] < MOST_HIDDEN
        )
        targets[rows[ours[is_clear]]] = numbers[true_rows[frame][theirs[is_clear]]]
    return targets


def _hidden_share(boxes: Floats, frame: int) -> Floats:
    """The largest share of each box that a nearer one covers: one whose bottom edge is lower."""
    bottom = boxes[:, 1] + boxes[:, 3]
    covered = intersections(boxes, boxes, frame) * (bottom > bottom[:, None])
    return np.asarray(covered.max(axis=1) / areas(boxes))


def perfect_feature(targets: Ints, share: float = 1.0, seed: int = 0) -> Feature:
    """Each target's own vector plus noise, on this `share` of the boxes that show it clearly."""
    rng = np.random.default_rng(seed)
    vectors = rng.standard_normal((targets.max() + 2, WIDTH))
    values = vectors[targets] + rng.normal(0, NOISE, (len(targets), WIDTH))
    return Feature.of("embedding", values, (targets != UNSEEN) & (rng.random(len(targets)) < share))
