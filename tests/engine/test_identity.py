"""Cutting, rejoining, learned feature weights and voted labels."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, lanes, meeting, walkers

from iht_plugin import Detections, Feature, load_settings, track


def with_reads(detections, reads, **others):
    """Each target's number is read for ten frames in every forty."""
    number = Feature.from_labels(reads, 0.9 * (detections.frames % 40 < 10))
    return detections.with_features({"number": number, **others})


def test_player_who_returns_after_a_minute_keeps_the_id():
    detections, truth = lanes(
        (range(100), 0), (range(1600, 1700), 300), (range(1600, 1700), 0), speed=0
    )
    detections = with_reads(detections, np.array([7, 7, 23])[truth])
    assert is_perfect(track(detections).ids, truth == 2)
    assert is_perfect(track(detections, load_settings(None, {"rejoin": False})).ids, truth)


def test_tracks_that_share_a_frame_are_never_one_target():
    detections, truth = lanes((range(100), 0), (range(99, 200), 300))
    assert is_perfect(track(with_reads(detections, np.full(len(truth), 7))).ids, truth)


def test_same_number_in_the_other_team_is_another_player():
    runs = (range(100), 0), (range(1600, 1700), 0), (range(1700), 400), (range(1700), 800)
    detections, truth = lanes(*runs, speed=0)
    shirts = np.eye(2)[truth % 2] + np.random.default_rng(0).uniform(0, 0.1, (len(truth), 2))
    reads = np.array([7, 7, 3, 4])[truth]
    assert is_perfect(
        track(with_reads(detections, reads, team=Feature.of("histogram", shirts))).ids, truth
    )


def test_one_wrong_burst_neither_breaks_nor_joins():
    seen = [frame for frame in range(200) if frame % 30 > 2]
    detections, truth = lanes((seen, 0), (range(1600, 1700), 0), speed=0)
    reads = np.where((truth == 1) | (detections.frames > 150), 23, 7)
    tracks = track(with_reads(detections, reads))
    assert is_perfect(tracks.ids, truth)
    assert {id_: label.name for id_, label in tracks.labels["number"].items()} == {1: "7", 2: "23"}
    assert all(0.9 < label.confidence <= 1 for label in tracks.labels["number"].values())


def test_track_is_cut_where_its_numbers_disagree():
    """Two boxes pass in straight lines, and are linked so. The numbers say that both turned."""
    frame, line = np.nonzero(np.ones((400, 2)))
    truth = np.where(frame > 200, 1 - line, line)
    x = np.where(line, 2, -2) * (frame - 200.0)
    boxes = np.column_stack([x, 20 * line, np.tile([40, 100], (len(x), 1))])
    is_read = np.abs(frame - 200) > 60
    number = Feature.from_labels(truth, 0.95 * is_read)
    detections = Detections.from_ltwh(frame, boxes, fps=25, features={"number": number})
    motion = load_settings(None, {"cost": "motion"})
    assert is_perfect(track(detections, motion).ids[is_read], truth[is_read])
    assert is_perfect(track(detections, load_settings(motion, {"cut": False})).ids, line)


def test_numbers_read_seconds_away_decide_that_two_targets_turned_back():
    frame, truth = np.nonzero(np.ones((400, 2)))
    x = np.where(truth, 1, -1) * np.abs(frame - 200.0)
    boxes = np.column_stack([x, 3 * truth, np.tile([40, 100], (len(x), 1))])
    seen = np.abs(frame - 200) > 3
    frame, truth, boxes = frame[seen], truth[seen], boxes[seen]
    number = Feature.from_labels(truth, 0.95 * (np.abs(frame - 200) > 60))
    detections = Detections.from_ltwh(frame, boxes, fps=25, features={"number": number})
    assert is_perfect(track(detections).ids, truth)


def test_cutting_mends_a_sure_link_that_the_numbers_contradict():
    """One player takes another's place between two frames, while a third passes close by."""
    detections, truth = lanes((range(200), 0), (range(200, 400), 0), (range(195, 205), 22), speed=0)
    detections = with_reads(detections, truth)
    ids = track(detections).ids
    assert ids[0] != ids[399]
    uncut = track(detections, load_settings(None, {"cut": False})).ids
    assert uncut[0] == uncut[399]


@pytest.mark.parametrize("kind", ["histogram", "label"])
def test_pure_noise_does_no_harm(kind):
    detections, truth = walkers(5, targets=6, frames=400, miss=0.3, width=3000)
    rng = np.random.default_rng(0)
    values = (
        rng.random((len(truth), 8))
        if kind == "histogram"
        else np.eye(8)[rng.integers(0, 8, len(truth))]
    )
    noisy = detections.with_features({"noise": Feature.of(kind, values)})
    assert np.mean(track(noisy).ids == track(detections).ids) > 0.99


def test_faint_but_steady_feature_counts_in_full():
    detections, truth = meeting(2, turn_back=True)
    values = 1000 + 0.01 * truth + np.random.default_rng(0).normal(0, 0.001, len(truth))
    faint = replace(detections, features={"faint": Feature.of("scalar", values)})
    assert is_perfect(track(faint, "sports").ids, truth)


def test_target_shown_twice_for_a_few_frames_stays_one_track():
    detections, _ = lanes((range(50), 0), (range(46, 100), 12))
    assert set(track(detections).ids) == {1, -1}
    untrimmed = track(detections, load_settings(None, {"trim_doubles": False}))
    assert untrimmed.ids.max() == 2
