from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, meeting

from iht_plugin import Detections, Feature, load_settings, track


@pytest.mark.parametrize("preset", ["default", "paper"])
@pytest.mark.parametrize("last_colours", [(0, 1), (1, 0)])
def test_papers_opening_example_follows_sporadic_colour(preset, last_colours):
    """Two targets over five frames, grey in all but the first and the last.

    The positions are the same in both cases, so only the colours can say who went where.
    """
    frames = np.tile(np.arange(1, 6), 2)
    apart = np.array([0.06, 0.04, 0.01, 0.06, 0.08])
    points = np.column_stack([0.02 * frames, np.append(apart, -apart)])
    colours = np.array([0, 0, 0, 0, last_colours[0], 1, 1, 1, 1, last_colours[1]])
    seen = np.isin(frames, [1, 5])
    colour = Feature.of("histogram", np.eye(2)[colours], seen)
    detections = Detections.from_points(frames, points, fps=5, features={"colour": colour})
    # For the printed cost: one sight of a colour counts, and a near tie is settled in the end.
    changes = {"printed.min_support": 0, "printed.full_support": 1, "printed.last_ratio": 1}
    ids = track(detections, load_settings(preset, changes)).ids
    assert sorted(ids) == [1] * 5 + [2] * 5
    assert is_perfect(ids[seen], colours[seen])


@pytest.mark.parametrize("preset", ["default", "sports"])
@pytest.mark.parametrize("turn_back", [False, True])
def test_number_read_after_a_crossing_decides_it(turn_back, preset):
    for seed in range(40):
        detections, truth = meeting(seed, turn_back)
        assert is_perfect(track(detections, preset).ids, truth), seed


def test_motion_alone_does_not_get_both_meetings_right():
    scenes = [meeting(seed, turn_back) for seed in range(5) for turn_back in (False, True)]
    right = [is_perfect(track(replace(d, features={}), "sports").ids, t) for d, t in scenes]
    assert not all(right)


@pytest.mark.parametrize(
    ("kind", "looks"),
    [
        ("histogram", [[8, 1, 1], [1, 1, 8]]),
        ("embedding", [[1, -2, 0.5], [-1, 0.3, 2]]),
        ("scalar", [170, 195]),
        ("angle", [0.05, 3.0]),
    ],
)
def test_every_kind_of_feature_decides_a_meeting(kind, looks):
    detections, truth = meeting(0, turn_back=True)
    values = np.array(looks, dtype=float)[truth]
    values += np.random.default_rng(0).normal(0, 0.1, values.shape)
    if kind == "angle":
        values %= 2 * np.pi  # the first player's angle now lies on both sides of the seam
    detections = replace(detections, features={"cue": Feature.of(kind, values)})
    assert is_perfect(track(detections, "sports").ids, truth)


@pytest.mark.parametrize("absent", [0.0, np.nan])
def test_absent_feature_is_no_evidence(absent):
    detections, _ = meeting(1, turn_back=False)
    plain = replace(detections, features={})
    blank = plain.with_features({"cue": Feature.of("embedding", np.full((len(plain), 4), absent))})
    assert np.array_equal(track(blank).ids, track(plain).ids)
