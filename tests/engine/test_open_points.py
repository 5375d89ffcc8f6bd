"""The decisions on what the paper leaves open. docs/method.md gives the reasons."""

import numpy as np
import pytest
from graphs import criteria, merged
from scenes import is_perfect, lanes, walkers

from iht_plugin import Detections, Feature, load_settings, track

presets = pytest.mark.parametrize("preset", ["default", "paper"])


@presets
def test_separate_walkers_keep_all_their_own_detections(preset):
    detections, truth = walkers(3, width=3000)
    assert is_perfect(track(detections, preset).ids, truth)


@presets
def test_paths_that_cost_nothing_and_have_no_rival_are_merged(preset):
    detections, truth = lanes((range(30), 0), speed=0)
    assert is_perfect(track(detections, preset).ids, truth)


@presets
def test_target_that_leaves_stops_instead_of_taking_another(preset):
    detections, truth = lanes((range(30), 0), (range(45, 90), 350))
    assert is_perfect(track(detections, preset).ids, truth)


@presets
def test_unknown_looks_do_not_make_a_path_skip_its_detections(preset):
    detections, truth = lanes((range(40), 0))
    unknown = {"cue": Feature.of("scalar", np.ones(40), np.arange(40) == 0)}
    assert is_perfect(track(detections.with_features(unknown), preset).ids, truth)


@pytest.mark.parametrize("features", [0, 4])
def test_long_tracklets_link_whatever_their_jitter_and_unseen_features(features):
    detections, truth = lanes(([*range(150), *range(152, 300)], 0), (range(300), 130))
    jitter = np.random.default_rng(0).normal(0, 1, (len(truth), 2))
    detections.coordinates[truth == 0, :2] += jitter[truth == 0]
    unseen = {f"cue {n}": Feature.of("scalar", truth, 0) for n in range(features)}
    assert is_perfect(track(detections.with_features(unseen), "paper").ids, truth)


def test_a_strict_ratio_does_not_hold_up_a_path_without_rivals():
    detections, truth = lanes((range(60), 0))
    strict = load_settings("paper", {"printed.first_ratio": 0.01, "printed.last_ratio": 0.01})
    assert is_perfect(track(detections, strict).ids, truth)


def test_only_the_part_before_a_fork_is_merged():
    detections, truth = lanes((range(20), 0), (range(20, 40), 5), (range(20, 40), -5))
    ids = track(detections, "paper").ids
    assert is_perfect(ids, truth)


@presets
def test_reverse_path_must_arrive_at_the_key_node(preset):
    """Node 2 is the only way on from both 0 and 1, and its own way back is clearly to 1."""
    join = [0, 0, 2], {(0, 2): 10, (1, 2): 1}
    assert merged(preset, *join, criteria(), key=0) == set()
    assert merged(preset, *join, criteria(), key=1) == {(1, 2)}


def test_track_continues_the_one_in_line_and_not_the_longer_one():
    detections, truth = lanes((range(30), 25), (range(20, 30), 0), (range(35, 60), 0))
    assert is_perfect(
        track(detections, load_settings(None, {"trim_doubles": False})).ids, np.minimum(truth, 1)
    )


def test_numbers_are_voted_and_not_averaged():
    detections, truth = lanes((range(30), 0), (range(35, 65), 8), (range(35, 65), -8))
    reads = np.where(
        truth == 0, np.where(detections.frames % 10, 10, 70), np.where(truth == 1, 16, 10)
    )
    ids = track(detections.with_features({"number": Feature.from_labels(reads)})).ids
    assert is_perfect(ids, truth == 1)


def test_each_end_of_a_tracklet_has_its_own_looks():
    detections, truth = lanes((range(200), 0), (range(205, 235), 8), (range(205, 235), -8))
    shade = np.select([truth == 0, truth == 1], [detections.frames / 200, 0.5], 1.0)
    ids = track(detections.with_features({"shade": Feature.of("scalar", shade)})).ids
    assert is_perfect(ids, truth == 1)


def test_false_detection_is_dropped_and_a_gap_is_filled():
    detections, truth = lanes(([*range(20), *range(30, 50)], 0), ([25], 900))
    tracks = track(detections)
    assert np.array_equal(tracks.ids, np.where(truth == 0, 1, -1))
    assert np.array_equal(tracks.rows.frames, np.arange(50))
    assert np.array_equal(np.flatnonzero(tracks.rows.sources < 0), np.arange(20, 30))
    assert np.allclose(tracks.rows.coordinates[:, 0], 2 * np.arange(50))
    assert len(track(detections, load_settings(None, {"fill_seconds": 0.2})).rows) == 40


def test_smoothing_brings_a_jittery_track_nearer_to_its_line():
    detections, _ = lanes((range(200), 0))
    line = detections.coordinates.copy()
    detections.coordinates[:] += np.random.default_rng(0).normal(0, 2, line.shape)
    error = np.abs(track(detections).rows.coordinates - line).mean()
    assert error < 0.5 * np.abs(detections.coordinates - line).mean()


@presets
def test_points_are_tracked_like_boxes(preset):
    boxes, truth = walkers(3, width=3000)
    points = Detections.from_points(boxes.frames, boxes.coordinates[:, :2] * 0.017, fps=25)
    tracks = track(points, preset)
    used = tracks.ids > 0
    assert used.mean() > 0.99
    assert is_perfect(tracks.ids[used], truth[used])
    assert tracks.rows.coordinates.shape[1] == 2


def test_frames_that_the_detector_skips_are_filled_however_the_target_swerves():
    frames = np.arange(1, 400, 6)
    boxes = [[300 + 80 * np.sin(frame / 9), 50, 40, 100] for frame in frames]
    rows = track(Detections.from_ltwh(frames, boxes, fps=25)).rows
    assert np.array_equal(rows.frames, np.arange(1, frames[-1] + 1))
