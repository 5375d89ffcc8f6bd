"""The call of boxmot 25, beside the one that was released."""

import numpy as np
import pytest

from iht_adapters.hosts.arrays import BoxmotStyleTracker
from iht_plugin import InputError


def test_boxmots_keywords_are_the_rows_and_the_picture(walkers, picture, features_given):
    tracker = BoxmotStyleTracker(10)
    for frame in range(1, 21):
        found = tracker.update(detections=walkers(frame), frame=picture, timestamp_s=frame / 10)
    assert (tracker.live.frame, found[:, 4].tolist()) == (20, [1, 2])
    assert list(features_given[-1]) == ["color"]


@pytest.mark.parametrize("number", [7, np.int32(7), 7.0, np.array(7)])
def test_a_whole_number_in_frame_is_still_its_number(walkers, picture, features_given, number):
    tracker = BoxmotStyleTracker()
    tracker.update(dets=walkers(1), img=picture, embs=np.eye(2), frame=number)
    assert tracker.live.frame == 7
    assert sorted(features_given[-1]) == ["color", "embedding"]


@pytest.mark.parametrize("number", [2.5, np.nan, np.inf, -1, "next"])
def test_any_other_number_in_frame_is_refused(walkers, picture, number):
    tracker = BoxmotStyleTracker()
    tracker.update(walkers(1), picture)
    with pytest.raises(InputError, match="frame"):
        tracker.update(walkers(2), picture, frame=number)
    assert tracker.live.frame == 1


def test_an_argument_under_both_of_its_names_is_refused(walkers, picture):
    tracker = BoxmotStyleTracker()
    with pytest.raises(TypeError, match="dets and detections"):
        tracker.update(walkers(1), detections=walkers(1))
    with pytest.raises(TypeError, match="img and frame"):
        tracker.update(walkers(1), picture, frame=picture)


def test_capture_times_tell_skipped_frames_unless_the_number_is_given(walkers):
    tracker = BoxmotStyleTracker(10)
    for seconds in (50.0, 50.1, 50.41):
        tracker.update(walkers(1), timestamp_s=seconds)
    assert tracker.live.frame == 5
    tracker.update(walkers(1), frame=6, timestamp_s=60.0)
    assert tracker.live.frame == 6


@pytest.mark.parametrize("seconds", [0.0, np.nan, np.inf])
def test_a_capture_time_out_of_order_counts_as_the_next_frame(walkers, seconds):
    tracker = BoxmotStyleTracker(10)
    tracker.update(walkers(1), timestamp_s=50.0)
    with pytest.warns(UserWarning, match="next frame"):
        tracker.update(walkers(2), timestamp_s=seconds)
    tracker.update(walkers(3), timestamp_s=0.1)
    assert tracker.live.frame == 3


def test_oriented_boxes_come_back_as_they_came_past_unusable_rows():
    tracker = BoxmotStyleTracker(10)
    unusable = [[50, 50, 80, 30, np.inf, 0.9, 0], [600, 50, -5, 90, 0.8, 0.9, 0]]
    for frame in range(20):
        found = tracker.update([*unusable, [300 + frame, 200, 80, 30, 0.4, 0.9, 3]])
    assert found.tolist() == [[319, 200, 80, 30, 0.4, 1, 0.9, 3, 2]]


@pytest.mark.parametrize(
    ("radians", "size"),
    [(0, (80, 30)), (-np.pi / 2, (30, 80)), (0.75 * np.pi, (110 / 2**0.5,) * 2)],
)
def test_an_oriented_box_is_tracked_by_the_upright_box_around_it(radians, size):
    tracker = BoxmotStyleTracker(10)
    for _ in range(20):
        tracker.update([[300, 200, 80, 30, radians, 0.9, 0]])
    expected = [300 - size[0] / 2, 200 - size[1] / 2, *size]
    assert tracker.flush().coordinates[-1] == pytest.approx(expected, abs=0.01)


def test_an_empty_frame_among_oriented_boxes_has_their_form():
    tracker = BoxmotStyleTracker()
    assert tracker.update(np.zeros((0, 7))).shape == tracker.update(None).shape == (0, 9)
    tracker.reset()
    assert tracker.update(None).shape == (0, 8)


def test_rows_of_another_width_are_told_both_layouts():
    with pytest.raises(InputError, match=r"\(1, 8\).*\(rows, 6\).*\(rows, 7\)"):
        BoxmotStyleTracker().update(np.ones((1, 8)))
