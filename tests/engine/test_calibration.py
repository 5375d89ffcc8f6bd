"""The examples, the curve and the drift from which a feature's worth is learned."""

import numpy as np
import pytest
from scenes import lanes

from iht_plugin.appearance.curves import fit_curve
from iht_plugin.appearance.sampling import FAR, NEAR, draw_sample
from iht_plugin.clip.boxes import make_boxes
from iht_plugin.graph.tracklets import NONE, chains_of


@pytest.mark.parametrize(("apart", "least", "most"), [(NEAR, 0.3, 2.5), (FAR, 3.9, 8)])
def test_examples_show_one_target_and_two_at_the_distance_asked_for(apart, least, most):
    detections, truth = lanes(*((range(200), 200 * lane) for lane in range(5)))
    order = np.lexsort((truth, detections.frames))
    boxes = make_boxes(detections.frames[order], detections.coordinates[order], 25, 1.0)
    truth = truth[order]
    tracklets = chains_of([np.flatnonzero(truth == lane) for lane in range(5)])
    sample = np.array(draw_sample(boxes, tracklets, np.arange(len(boxes)), apart))
    anchor, *partners = tracklets.rows[sample[:, (sample != NONE).all(axis=0)]]
    assert len(anchor) > len(boxes) / 2
    assert (truth[partners[0]] == truth[anchor]).all()
    assert (truth[partners[1]] != truth[anchor]).all()
    seconds = np.abs(boxes["time"][np.array(partners)] - boxes["time"][anchor])
    assert least <= seconds.min() and seconds.max() <= most


@pytest.mark.parametrize("in_steps", [False, True])
def test_curve_falls_and_is_near_the_true_ratio(in_steps):
    rng = np.random.default_rng(0)
    same, other = rng.normal(4, 1, 5000), rng.normal(6, 1, 5000)
    knots, curve = fit_curve(same, other, 0.001, 0.001, in_steps)
    assert (np.diff(curve) <= 0).all()
    assert np.interp([4, 5, 6], knots, curve) == pytest.approx([2, 0, -2], abs=0.4)
    assert not fit_curve(same, rng.permutation(same), 0.001, 0.001, in_steps)[1].any()


def test_few_and_equal_distances_give_a_curve_in_steps():
    knots, curve = fit_curve(np.zeros(3), np.ones(40), 0.1, 0.1, in_steps=True)
    assert np.interp(0, knots, curve) > 1 > -1 > np.interp(1, knots, curve)
