"""Boxes that are right already are left alone, and those that jitter are smoothed."""

import numpy as np
import pytest
from scenes import by_motion

from iht_plugin import Detections, track

shakes = pytest.mark.parametrize("shake", [0, 4])


def true_boxes(shake, rng):
    """Six targets that weave and grow, under a camera that jumps by `shake` pixels a frame."""
    frames, target = np.nonzero(np.ones((150, 6)))
    x = 100 + (1 + target / 3) * frames + 15 * np.sin(frames / 8 + target)
    corners = np.column_stack([x, 200 * target]) + rng.normal(0, shake, (150, 2))[frames]
    return frames + 1, np.hstack([corners, np.outer(1 + frames / 500, [40, 100])])


def finished(frames, boxes, **changes):
    """The tracker's box for each input row, or NaN for one that it left out."""
    rows = track(Detections.from_ltwh(frames, boxes, fps=25), by_motion(**changes)).rows
    result, is_seen = np.full(boxes.shape, np.nan), rows.sources >= 0
    result[rows.sources[is_seen]] = rows.coordinates[is_seen]
    return result


@shakes
@pytest.mark.parametrize("decimals", [0, 3])
def test_exact_boxes_are_returned_unchanged(shake, decimals):
    frames, boxes = true_boxes(shake, np.random.default_rng(0))
    boxes = boxes.round(decimals)
    np.testing.assert_allclose(finished(frames, boxes), boxes, atol=1e-3)


@shakes
def test_jittery_boxes_are_brought_nearer_to_the_truth(shake):
    rng = np.random.default_rng(0)
    frames, boxes = true_boxes(shake, rng)
    detected = boxes + rng.normal(0, 3, boxes.shape)
    errors = np.abs(finished(frames, detected) - boxes)
    assert np.isfinite(errors).mean() > 0.99
    assert np.nanmean(errors) < 0.8 * np.abs(detected - boxes).mean()


def test_smoothing_that_is_asked_for_applies_to_exact_boxes_too():
    frames, boxes = true_boxes(0, np.random.default_rng(0))
    assert np.abs(finished(frames, boxes, smooth_seconds=0.2) - boxes).max() > 1
