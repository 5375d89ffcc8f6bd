import importlib
import sys
from dataclasses import replace

import numpy as np
import pytest

from iht_adapters.hosts import base
from iht_adapters.hosts.arrays import BoxmotStyleTracker, SortStyleTracker
from iht_plugin import Correction, InputError, LiveTracker, load_settings

QUICK = load_settings(None, {"delay_seconds": 1.0})


def run(tracker, walkers, frames=range(1, 31)):
    return [tracker.update(walkers(frame)[:, :5], frame=frame) for frame in frames]


def test_sort_rows_are_corners_and_a_steady_id(walkers):
    found = run(SortStyleTracker(10), walkers)
    assert found[-1][:, :4].tolist() == walkers(30)[:, :4].tolist()
    assert {tuple(rows[:, 4]) for rows in found[10:]} == {(1, 2)}


def test_boxmot_rows_point_to_their_input_past_an_unusable_row(walkers, picture, features_given):
    tracker = BoxmotStyleTracker(10, use_classes=True)
    for frame in range(1, 21):
        dets = np.vstack([[np.nan, 0, 5, np.inf, 0.9, 0], walkers(frame)])
        found = tracker.update(dets, picture, np.eye(3))
    assert found[:, [4, 7]].tolist() == [[1, 1], [2, 2]]
    assert found[:, [0, 1, 2, 3, 5, 6]].tolist() == walkers(20).tolist()
    assert sorted(features_given[-1]) == ["class", "color", "embedding"]
    assert features_given[-1]["color"].confidence.tolist() == [0, 1, 1]


@pytest.mark.parametrize("nothing", [None, [], np.zeros(0)])
@pytest.mark.parametrize(("kind", "width"), [(SortStyleTracker, 5), (BoxmotStyleTracker, 8)])
def test_an_empty_frame_has_the_usual_form_and_takes_time(kind, width, nothing):
    tracker = kind()
    assert tracker.update(nothing).shape == (0, width)
    assert tracker.live.frame == 1


def test_detections_on_every_fifth_frame_keep_their_ids(walkers):
    found = run(SortStyleTracker(30), walkers, range(1, 60, 5))
    assert {tuple(rows[:, 4]) for rows in found[5:]} == {(1, 2)}


def test_after_a_reset_the_same_clip_gets_the_same_answers(walkers):
    tracker = SortStyleTracker(10, QUICK)
    first = run(tracker, walkers)
    tracker.reset()
    assert len(tracker.flush()) == 0
    np.testing.assert_equal(run(tracker, walkers), first)


def test_each_settled_row_is_handed_out_once(walkers):
    tracker = SortStyleTracker(10, QUICK)
    run(tracker, walkers)
    assert tracker.take_settled().frames.tolist() == np.repeat(range(1, 21), 2).tolist()
    assert len(tracker.take_settled()) == 0
    assert tracker.flush().frames.tolist() == np.repeat(range(21, 31), 2).tolist()


def test_rows_that_nobody_takes_do_not_pile_up(walkers, monkeypatch, caplog):
    monkeypatch.setattr(base, "MAX_BACKLOG", 3)
    tracker = SortStyleTracker(10, QUICK)
    run(tracker, walkers)
    assert set(tracker.take_settled().frames) == {18, 19, 20}
    assert "17 updates were dropped" in caplog.text


def test_corrections_wait_until_they_are_taken(monkeypatch):
    tracker, correction = SortStyleTracker(), Correction(5, 2, 40)
    answer = replace(LiveTracker().update(None), corrections=(correction,))
    monkeypatch.setattr(tracker.live, "update", lambda *_, **__: answer)
    tracker.update()
    assert (tracker.take_corrections(), tracker.take_corrections()) == ([correction], [])


def test_a_host_resumes_from_a_checkpoint(walkers, tmp_path):
    first, second = SortStyleTracker(10), SortStyleTracker(10)
    run(first, walkers, range(1, 16))
    first.live.save(tmp_path / "state")
    second.live = LiveTracker.load(tmp_path / "state")
    later = range(16, 31)
    np.testing.assert_equal(run(second, walkers, later), run(first, walkers, later))


@pytest.mark.parametrize("shape", [(96, 160), (96, 160, 1), (96, 160, 4)])
def test_grey_pictures_and_alpha_channels_are_read(walkers, features_given, shape):
    BoxmotStyleTracker().update(walkers(1), np.zeros(shape, np.uint8))
    assert features_given[0]["color"].confidence.tolist() == [1, 1]


def test_bad_input_is_named_and_takes_no_time(walkers, picture):
    tracker = BoxmotStyleTracker()
    with pytest.raises(InputError, match=r"dets has shape \(2, 5\)"):
        tracker.update(walkers(1)[:, :5])
    with pytest.raises(InputError, match="type float64"):
        tracker.update(walkers(1), picture / 255)
    with pytest.raises(InputError, match="has 3 rows"):
        tracker.update(walkers(1), picture, np.eye(3))
    assert tracker.live.frame == 0


@pytest.mark.parametrize(
    ("host", "library"),
    [("trackers", "supervision"), ("ultralytics", "ultralytics.trackers.track")],
)
def test_a_missing_library_names_its_extra(monkeypatch, host, library):
    monkeypatch.setitem(sys.modules, library, None)
    monkeypatch.delitem(sys.modules, f"iht_adapters.hosts.{host}", raising=False)
    with pytest.raises(ImportError, match=rf'^.*pip install "\.\[{host}\]"$'):
        importlib.import_module(f"iht_adapters.hosts.{host}")
