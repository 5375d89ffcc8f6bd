"""What users bring to the Python API."""

import logging
from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, lanes, walkers

from iht_plugin import Detections, Feature, InputError, Label, load_settings, track
from iht_plugin.incremental import track_incrementally

BOX = [10, 10, 40, 100]
both_modes = pytest.mark.parametrize("tracker", [track, track_incrementally])


@both_modes
@pytest.mark.parametrize("nothing", [None, [], np.zeros(0), np.zeros((0, 4))])
def test_no_detections_give_no_tracks(tracker, nothing):
    tracks = tracker(Detections.from_ltwh([], nothing, classes=[]), load_settings())
    assert tracks.ids.shape == (0,)
    assert tracks.rows.coordinates.shape == (0, 4)


def test_a_box_on_the_same_spot_much_later_is_another_track():
    frames = [*range(1, 6), *range(900, 905)]
    assert track(Detections.from_ltwh(frames, [BOX] * 10)).ids.tolist() == [1] * 5 + [2] * 5


@pytest.mark.parametrize("frame", [1.7, -3, np.nan, 3e9])
def test_a_frame_that_is_no_count_is_refused(frame):
    with pytest.raises(InputError, match="whole number"):
        Detections.from_ltwh([frame], [BOX])


@both_modes
def test_a_huge_frame_number_costs_nothing(tracker):
    frames = [1, 2, 3, 1_999_999_998, 1_999_999_999, 2_000_000_000]
    tracks = tracker(Detections.from_ltwh(frames, [BOX] * 6), load_settings())
    assert tracks.rows.frames.tolist() == frames


@pytest.mark.parametrize(
    ("frames", "speed", "size"),
    [(range(1, 200, 5), 2, (40, 100)), (range(1, 60), 15, (10, 10)), (range(1, 60), 9, (300, 90))],
    ids=["every fifth frame", "small and fast", "wide"],
)
def test_one_target_is_one_track(frames, speed, size):
    boxes = [[speed * frame - 50, -20, *size] for frame in frames]
    tracks = track(Detections.from_ltwh(frames, boxes, fps=30, image_size=(200, 200)))
    assert set(tracks.ids) == {1}
    assert np.allclose(tracks.rows.coordinates[tracks.rows.sources >= 0], boxes, atol=1)


def test_broken_boxes_are_left_out_and_counted(caplog):
    detections, _ = walkers(0)
    broken = [[5, 5, 0, 9], [5, 5, 9, -1], [np.nan, 5, 9, 9], [5, 5, np.inf, 9]]
    frames, scores = [*detections.frames, 3, 3, 4, 4], [*detections.scores, 1, 1, 1, 1]
    mixed = Detections.from_ltwh(frames, [*detections.coordinates, *broken], scores, fps=25)
    assert track(mixed).ids.tolist() == [*track(detections).ids, -1, -1, -1, -1]
    assert "Left out 4 rows" in caplog.text


@both_modes
@pytest.mark.parametrize(
    ("low", "high", "notice"),
    [
        (-0.5, 3, "by rank"),
        (5, 140, "by rank"),
        (0.05, 0.3, "by rank"),
        (50, 100, "percentages"),
        (-1, -1, "All scores are -1"),
        (0, 0, "All scores are 0"),
        (1, 1, ""),
    ],
)
def test_scores_on_any_scale_give_the_tracks(tracker, low, high, notice, caplog):
    caplog.set_level(logging.INFO, "iht_plugin")
    detections, truth = lanes((range(1, 201), 0), (range(1, 201), 300))
    scores = np.random.default_rng(0).uniform(low, high, len(truth))
    tracks = tracker(replace(detections, scores=scores), load_settings())
    assert is_perfect(tracks.ids[tracks.ids > 0], truth[tracks.ids > 0])
    # A live tracker takes 250 low scores for doubtful ones before it concludes otherwise.
    assert np.sum(tracks.rows.frames > 125) > 0.95 * 150
    assert notice in caplog.text


def test_inputs_are_never_changed_and_a_second_run_agrees():
    detections, _ = walkers(1)
    arrays = [detections.frames, detections.coordinates, detections.scores]
    for array in arrays:
        array.flags.writeable = False
    first, second = (track(Detections.from_xyxy(*arrays)) for _ in range(2))
    assert np.array_equal(first.ids, second.ids)
    assert np.array_equal(track(detections).ids, track(detections).ids)


@both_modes
def test_an_overfull_frame_is_refused_by_its_limit(tracker):
    crowd = Detections.from_ltwh(np.ones(50_000), np.tile(BOX, (50_000, 1)))
    with pytest.raises(InputError, match="limit is 5,000"):
        tracker(crowd, load_settings())


def test_thousands_of_identical_boxes_are_tracked():
    tracks = track(Detections.from_ltwh(np.repeat([1, 2, 3], 2000), np.tile(BOX, (6000, 1))))
    assert len(set(zip(tracks.rows.frames, tracks.rows.ids, strict=True))) == len(tracks.rows) > 0


def test_a_feature_of_the_wrong_length_is_refused_with_both_counts():
    with pytest.raises(InputError, match=r"2 rows.*1 detections"):
        Detections.from_ltwh([1], [BOX], features={"cue": Feature.of("scalar", [1, 2])})


@both_modes
def test_a_wavering_class_is_voted(tracker):
    detections, _ = lanes((range(1, 61), 0))
    classes = ["car"] * 25 + ["truck"] * 15 + ["car"] * 20
    tracks = tracker(detections.with_classes(classes), load_settings())
    assert set(tracks.ids) == {1}
    assert tracks.labels == {"class": {1: Label("car", 0.75)}}


@both_modes
@pytest.mark.parametrize("policy", ["vote", "separate"])
def test_a_ball_and_a_player_that_overlap_keep_their_own_ids(tracker, policy):
    frames = np.repeat(np.arange(1, 61), 2)
    boxes = np.tile([[100, 50, 40, 100], [90, 120, 12, 12]], (60, 1)) + np.outer(
        frames, np.array([1, 0, 0, 0])
    )
    detections = Detections.from_ltwh(frames, boxes, classes=["player", "ball"] * 60, fps=25)
    tracks = tracker(detections, load_settings(None, {"classes": policy}))
    assert is_perfect(tracks.ids, np.tile([0, 1], 60))
    assert [tracks.labels["class"][id_].name for id_ in tracks.ids[:2]] == ["player", "ball"]
    assert np.array_equal(tracks.ids[tracks.rows.sources], tracks.rows.ids)
    assert tracks.rows.frames.tolist() == frames.tolist()


def test_separate_classes_never_share_a_track():
    detections, _ = lanes((range(1, 61), 0))
    classes = np.repeat([0, 1], 30)
    tracks = track(detections.with_classes(classes), load_settings(None, {"classes": "separate"}))
    assert is_perfect(tracks.ids, classes)


@pytest.mark.parametrize(
    "options",
    [{"fps": "fast"}, {"image_size": 5}, {"image_size": ("a", "b")}, {"classes": ["a", "b"]}],
)
def test_a_bad_option_gets_our_own_error(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Detections.from_ltwh([1], [BOX], **options)
