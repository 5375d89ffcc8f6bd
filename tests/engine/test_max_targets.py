"""A known number of targets, offline and live."""

from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import is_perfect, lanes, walkers

from iht_plugin import Detections, Feature, InputError, LiveTracker, explain, load_settings, track
from iht_plugin.accounting import describe_counts
from iht_plugin.incremental import track_incrementally

MODES = pytest.mark.parametrize("run", [track, track_incrementally])


def at_most(count, **changes):
    return load_settings(None, {"max_targets": count, **changes})


def with_bystander():
    """Two targets walk, and one stands by from the start."""
    detections, truth = lanes((range(1, 400), 0), (range(1, 400), 300), (range(1, 400), 600))
    detections.coordinates[truth == 0, 0] = 0
    return detections, truth


def update(live, detections, frame):
    return live.update(detections.coordinates[detections.frames == frame], frame=frame)


@MODES
def test_targets_that_come_back_keep_their_ids_without_features(run):
    stays = (range(100), 0), (range(100), 900), (range(600, 700), 880), (range(610, 700), 30)
    detections, stay = lanes(*stays, speed=0)
    assert run(detections, load_settings()).ids.max() == 4
    assert is_perfect(run(detections, at_most(2)).ids, np.array([0, 1, 1, 0])[stay])


def test_features_outweigh_the_place_of_return():
    stays = (range(200), 0), (range(200), 300), (range(900, 999), 0), (range(900, 999), 300)
    detections, stay = lanes(*stays, speed=0)
    truth = np.array([0, 1, 1, 0])[stay]
    dressed = detections.with_features({"number": Feature.from_labels(truth, 0.9)})
    assert is_perfect(track(dressed, at_most(2, rejoin=False)).ids, truth)


@MODES
def test_bystander_is_left_out_and_counted(run):
    detections, truth = with_bystander()
    tracks = run(detections, at_most(2, camera=False))
    assert set(tracks.ids[truth == 0]) == {-1}
    assert is_perfect(tracks.ids[truth > 0], truth[truth > 0])
    assert tracks.counts.surplus == 399
    assert "399 beyond max_targets" in describe_counts(detections, tracks)


def test_tracks_that_overlap_for_a_moment_share_an_id():
    detections, stay = lanes((range(200), 0), (range(195, 400), 120))
    tracks = track(detections, at_most(1))
    assert tracks.counts.surplus == 5
    assert tracks.rows.frames.tolist() == list(range(400))
    [link] = explain(detections, at_most(1)).of_track(1)
    assert link.step == "limit" and stay[list(link.rows)].tolist() == [0, 1]


def test_limit_that_is_not_reached_changes_nothing():
    detections, _ = walkers(0)
    assert track(detections, at_most(50)).ids.tolist() == track(detections).ids.tolist()


@MODES
@settings(max_examples=25, derandomize=True, deadline=None)
@given(seed=st.integers(0, 99), most=st.integers(1, 6), are_points=st.booleans())
def test_never_more_ids_and_every_row_is_counted(run, seed, most, are_points):
    detections, truth = walkers(seed, targets=7, frames=120, miss=0.3, width=300)
    detections = detections.take(np.flatnonzero((detections.frames // 30 + truth) % 3))
    if are_points:
        detections = Detections.from_points(
            detections.frames, detections.coordinates[:, :2], fps=25
        )
    tracks = run(detections, at_most(most, max_gap_seconds=0.5, delay_seconds=1))
    assert 1 <= tracks.rows.ids.min() <= tracks.rows.ids.max() <= most
    assert len(set(zip(tracks.rows.frames, tracks.rows.ids, strict=True))) == len(tracks.rows)
    assert sum(astuple(tracks.counts)) == len(detections) and min(astuple(tracks.counts)) >= 0


def test_ids_at_once_keep_the_limit_and_survive_a_checkpoint(tmp_path):
    detections, _ = with_bystander()
    live = LiveTracker(25, at_most(2, camera=False, delay_seconds=1))
    answers = [update(live, detections, frame) for frame in range(1, 200)]
    assert all(answer.ids.max() <= 2 for answer in answers)
    assert answers[-1].ids[0] == -1 and set(answers[-1].ids[1:]) == {1, 2}
    live.save(tmp_path / "live.npz")
    resumed = LiveTracker.load(tmp_path / "live.npz")
    for frame in range(200, 230):
        ours, theirs = update(live, detections, frame), update(resumed, detections, frame)
        assert ours.ids.tolist() == theirs.ids.tolist()
        assert ours.settled.ids.tolist() == theirs.settled.ids.tolist() == [1, 2]


@MODES
def test_classes_that_are_kept_apart_cannot_share_a_limit(run):
    detections, truth = lanes((range(50), 0), (range(50), 300))
    with pytest.raises(InputError, match="max_targets counts targets of one kind"):
        run(detections.with_classes(truth), at_most(2, classes="separate"))
