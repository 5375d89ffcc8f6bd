from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import walkers

from iht_plugin import Detections, Feature, track

seeded = settings(max_examples=25, deadline=None, derandomize=True, database=None)
presets = pytest.mark.parametrize("preset", ["default", "sports", "paper"])


@st.composite
def crowds(draw):
    """Crowded scenes on a coarse grid, so that ties and duplicates are common."""
    seed = draw(st.integers(0, 10**6))
    detections, truth = walkers(seed, draw(st.integers(1, 8)), draw(st.integers(2, 40)), width=150)
    rng = np.random.default_rng(seed)
    rows = np.append(np.arange(len(truth)), rng.integers(0, max(len(truth), 1), len(truth) // 8))
    grid = draw(st.sampled_from([1, 20]))
    number = Feature.from_labels(truth[rows], rng.random(len(rows)) < 0.2)
    return Detections.from_ltwh(
        detections.frames[rows],
        (detections.coordinates[rows] / grid).round() * grid,
        rng.choice([0.2, 0.4, 0.9, 0.9], len(rows)),
        fps=25,
        features={"number": number} if draw(st.booleans()) else {},
    )


@presets
@seeded
@given(crowds())
def test_no_detection_is_used_twice_and_no_id_twice_in_a_frame(preset, detections):
    tracks = track(detections, preset)
    rows, used = tracks.rows, tracks.rows.sources >= 0
    assert len(set(rows.sources[used])) == used.sum() == (tracks.ids > 0).sum()
    assert len(set(zip(rows.frames, rows.ids, strict=True))) == len(rows)
    assert np.array_equal(tracks.ids[rows.sources[used]], rows.ids[used])
    assert np.array_equal(detections.frames[rows.sources[used]], rows.frames[used])
    assert np.isfinite(rows.coordinates).all()


@presets
@seeded
@given(crowds(), st.integers(0, 99))
def test_order_of_the_rows_does_not_change_the_tracks(preset, detections, seed):
    order = np.random.default_rng(seed).permutation(len(detections))
    shuffled = replace(
        detections,
        frames=detections.frames[order],
        coordinates=detections.coordinates[order],
        scores=detections.scores[order],
        features={name: feature.take(order) for name, feature in detections.features.items()},
    )
    ours, theirs = track(detections, preset).rows, track(shuffled, preset).rows
    assert np.array_equal(ours.frames, theirs.frames)
    assert np.array_equal(ours.ids, theirs.ids)
    assert np.array_equal(ours.coordinates, theirs.coordinates)
