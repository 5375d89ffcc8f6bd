import numpy as np
import pytest
import supervision
from trackers.core.base import BaseTracker
from trackers.scripts.__main__ import main

from iht_adapters.hosts.trackers import IHTTracker
from iht_plugin import InputError, LiveTracker


def detections(rows, **data):
    return supervision.Detections(
        rows[:, :4], confidence=rows[:, 4], class_id=rows[:, 5].astype(int), data=data
    )


@pytest.fixture
def tracker(walkers):
    """It has followed the walkers for two seconds."""
    tracker = IHTTracker(frame_rate=10, config="sports")
    for frame in range(1, 21):
        tracker.update(detections(walkers(frame)), timestamp=100 + frame / 10)
    return tracker


def test_the_result_is_a_copy_with_ids_in_the_input_order(tracker, walkers):
    given = detections(walkers(21)[::-1], name=np.array(["right", "left"]))
    found = tracker.update(given)
    assert found.tracker_id.tolist() == [2, 1]
    assert found.data["name"].tolist() == ["right", "left"]
    assert given.tracker_id is None
    assert not np.shares_memory(found.xyxy, given.xyxy)
    assert not np.shares_memory(found.data["name"], given.data["name"])
    assert found.metadata is not given.metadata


@pytest.mark.parametrize("nothing", [None, [], supervision.Detections.empty()])
def test_an_unseen_target_is_listed_for_a_second(tracker, walkers, nothing):
    assert tracker.update(nothing).tracker_id.shape == (0,)
    assert tracker.tracked_objects.tracker_id.tolist() == [1, 2]
    assert tracker.tracked_objects.xyxy.tolist() == walkers(20)[:, :4].tolist()
    for _ in range(10):
        tracker.update(nothing)
    assert len(tracker.tracked_objects) == 0


def test_tracks_are_what_the_library_asks_of_every_tracker(tracker, walkers):
    assert IHTTracker().tracks == []
    assert [track.tracker_id for track in tracker.tracks] == [1, 2]
    tracker.tracks[0].get_state_bbox()[:] = 0
    boxes = [track.get_state_bbox().tolist() for track in tracker.tracks]
    assert boxes == walkers(20)[:, :4].tolist()


def test_the_targets_of_the_shot_before_a_cut_are_not_listed(walkers):
    tracker = IHTTracker()
    shots = np.random.default_rng(0).integers(0, 200, (2, 96, 160, 3), np.uint8)
    for frame in range(30):
        tracker.update(detections(walkers(frame)), shots[frame // 20])
    assert tracker.tracked_objects.tracker_id.tolist() == [3, 4]


def test_timestamps_count_in_the_rate_of_a_resumed_tracker(tracker, walkers, tmp_path):
    tracker.live.save(tmp_path / "state")
    resumed = IHTTracker()
    resumed.live = LiveTracker.load(tmp_path / "state")
    for frame in (21, 22):
        resumed.update(detections(walkers(frame)), timestamp=frame / 10)
    assert resumed.live.frame == 22


def test_timestamps_tell_skipped_frames(tracker, walkers):
    found = tracker.update(detections(walkers(23)), timestamp=102.31)
    assert (tracker.live.frame, found.tracker_id.tolist()) == (23, [1, 2])
    for frame in range(10):
        found = tracker.update(detections(walkers(23)), timestamp=200 + frame / 10)
    assert found.tracker_id.tolist() == [3, 4]


@pytest.mark.parametrize("timestamp", [50.0, np.nan, np.inf])
def test_a_frame_out_of_order_is_left_out(tracker, walkers, timestamp):
    with pytest.warns(UserWarning, match="left out"):
        found = tracker.update(detections(walkers(21)), timestamp=timestamp)
    assert (tracker.live.frame, found.tracker_id.tolist()) == (20, [-1, -1])


def test_reset_forgets_targets_and_time(tracker, walkers):
    tracker.reset()
    assert len(tracker.tracked_objects) == 0
    tracker.update(detections(walkers(1)), timestamp=0.0)
    assert tracker.live.frame == 1


def test_features_come_from_the_frame_and_from_data(walkers, picture, features_given):
    tracker = IHTTracker(10, data_features={"look": "embedding", "number": "label"})
    for frame in range(1, 21):
        data = {"look": np.eye(2), "number": ["07", ""], "number_confidence": [0.5, 1]}
        found = tracker.update(detections(walkers(frame), **data), picture)
    assert found.tracker_id.tolist() == [1, 2]
    features = features_given[-1]
    assert sorted(features) == ["color", "look", "number"]
    assert (features["number"].names, features["number"].confidence.tolist()) == (("7",), [0.5, 0])
    with pytest.raises(InputError, match="has no 'look'"):
        tracker.update(detections(walkers(21)))


def test_no_other_tracker_can_override_a_default_on_the_command_line():
    ours = BaseTracker._lookup_tracker("iht").parameters
    for name in BaseTracker._registered_trackers():
        theirs = BaseTracker._lookup_tracker(name).parameters
        for key in ours.keys() & theirs.keys():
            assert theirs[key].default_value == ours[key].default_value


def test_the_command_line_of_the_library_runs_it(make_sequence, tmp_path, monkeypatch):
    source, out = make_sequence() / "det/det.txt", tmp_path / "out.txt"
    options = ["--tracker", "iht", "--tracker.frame_rate", "10", "--tracker.config", "sports"]
    files = ["--detections", str(source), "--mot-output", str(out)]
    monkeypatch.setattr("sys.argv", ["trackers", "track", *options, *files])
    assert main() == 0
    assert np.loadtxt(out, delimiter=",")[-2:, :2].tolist() == [[30, 1], [30, 2]]
