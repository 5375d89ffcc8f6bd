"""Scores on any scale, with strays among them."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import by_motion, is_perfect, scored_lanes, walkers

from iht_plugin import track
from iht_plugin.clip.scores import unit_scores

SCALES = {"unit": (0.15, 0.95), "percent": (15, 95), "logit": (-4, 6), "shy": (0.05, 0.4)}
LONG = range(1, 101)


def read(scores):
    return unit_scores(np.asarray(scores, float), len(scores), 0.6)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("stray", [-1e6, -1, 0, 1, 1.01, 87, 1e6, np.inf, np.nan])
def test_one_stray_does_not_change_how_the_others_are_read(scale, stray):
    scores = np.random.default_rng(0).uniform(*SCALES[scale], 500)
    with_stray = read([*scores, stray])
    np.testing.assert_allclose(with_stray[:-1], read(scores), atol=0.01)
    assert 0 <= with_stray[-1] <= 1


@pytest.mark.parametrize("scale", [1, 100])
def test_fractions_and_percentages_are_taken_as_they_are(scale):
    scores = np.linspace(0.1, 0.9, 50)
    np.testing.assert_allclose(read([*scale * scores, 1e6])[:-1], scores)


@pytest.mark.parametrize("score", [0, 0.2, 1, -1, 50])
def test_scores_that_are_all_alike_say_nothing(score):
    assert (read([score] * 50) == 1).all()


def test_an_object_that_scores_0_among_scores_of_1_is_kept(caplog):
    detections, truth = scored_lanes((LONG, 1), (LONG, 0), (LONG, 1))
    with caplog.at_level("INFO", "iht_plugin"):
        assert is_perfect(track(detections, by_motion()).ids, truth)
    assert "Scores are 0 or 1" in caplog.text


def test_a_blip_that_scores_0_among_scores_of_1_is_not():
    detections, truth = scored_lanes((LONG, 1), (range(40, 44), 0))
    assert np.array_equal(track(detections, by_motion()).ids > 0, truth == 0)


def test_a_shy_detector_loses_no_object():
    detections, truth = walkers(1, width=3000)
    scores = np.random.default_rng(0).uniform(0.2, 0.35, len(truth))
    assert (read(scores) >= scores).all()
    assert np.median(read(scores)) >= 0.6
    ids = track(replace(detections, scores=scores), by_motion()).ids
    assert (ids > 0).mean() > 0.9
    assert is_perfect(ids[ids > 0], truth[ids > 0])
