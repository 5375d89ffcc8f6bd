"""The ids that people count with: who gets one, when, and what may change it."""

import numpy as np
import pytest
from feeding import feed, table, tracker
from scenes import walkers

from iht_plugin import Detections, LiveTracker
from iht_plugin.graph.tracklets import NONE

BYSTANDER = [900, 500, 40, 100]


def ids_of_a_newcomer(score, boxes=12):
    live = tracker()
    for _ in range(20):
        live.update([BYSTANDER], [0.9])
    frames = ([BYSTANDER, [100 + step, 100, 40, 100]] for step in range(boxes))
    return [int(live.update(frame, [0.9, score]).ids[1]) for frame in frames]


@pytest.mark.parametrize("score", [0.6, 0.95])
def test_a_confident_newcomer_has_an_id_by_its_second_box(score):
    assert ids_of_a_newcomer(score)[1:] == [2] * 11


def test_a_steady_weak_newcomer_has_one_a_few_boxes_later():
    ids = ids_of_a_newcomer(0.3)
    assert ids[:2] == [-1, -1]
    assert ids[5:] == [2] * 7


def test_a_second_box_on_one_object_gets_no_id():
    live = tracker()
    ids = [
        live.update([[100 + step, 100, 40, 100], [103 + step, 104, 40, 100]], [0.9, 0.8]).ids
        for step in range(60)
    ]
    assert {tuple(each) for each in ids} == {(1, -1)}


@pytest.mark.parametrize("pause", [0, 3, 25])
def test_a_car_that_enters_does_not_get_the_id_of_one_that_left(pause):
    live, ids = LiveTracker(30, image_size=(1280, 720)), [set(), set()]
    rng = np.random.default_rng(0)
    for car, (centres, top) in enumerate([(range(0, 1310, 14), 375), (range(1305, 0, -14), 412)]):
        for x in centres:
            left, right = np.clip([x - 70, x + 70], 0, 1280)
            box = np.array([left, top, right - left, 56]) + rng.normal(0, 1, 4)
            ids[car] |= set(live.update([box], [0.9]).ids.tolist()) - {-1}
        for _ in range(pause):
            live.update(None)
    assert ids == [{1}, {2}]


def test_no_id_crosses_a_cut_that_the_caller_names():
    live = tracker()
    ids = [live.update([BYSTANDER], cut=frame == 30).ids[0] for frame in range(60)]
    assert (set(ids[:30]), set(ids[31:])) == ({1}, {2})


@pytest.mark.parametrize(("other", "tracks"), [({20}, 1), (range(20, 60), 2)])
def test_a_class_that_lasts_begins_a_track_and_a_stray_label_does_not(other, tracks):
    live = tracker(classes="separate")
    labels = ["van" if frame in other else "car" for frame in range(60)]
    answers = [live.update([BYSTANDER], classes=[label]) for label in labels]
    assert answers[-1].ids.tolist() == [tracks]
    assert len(set(table(*(each.settled for each in answers), live.flush())[:, 1])) == tracks


def test_an_id_changes_only_with_a_correction_and_is_never_twice_in_a_frame():
    detections, _ = walkers(0, targets=12, frames=1000, miss=0.3, width=500)
    live, corrected = tracker(), 0
    for frame in range(1, 1001):
        (answer,) = feed(live, detections, [frame])
        given = answer.ids[answer.ids > 0]
        assert len(set(given)) == len(given)
        notes, corrected = live._stream.window["notes"], corrected + len(answer.corrections)
        for note in notes[len(notes) - len(answer.ids) :]:
            was = notes[note["before"]]["given"] if note["before"] != NONE else NONE
            if NONE not in (was, note["given"]) and was != note["given"]:
                assert (was, note["given"]) in [each[:2] for each in answer.corrections]
    assert corrected > 0


@pytest.mark.parametrize("seed", range(6))
def test_links_stay_chains_among_boxes_that_line_up_by_chance(seed):
    """Compiled code follows the links unchecked, so no row may have two predecessors."""
    rng, live = np.random.default_rng(seed), tracker()
    frames = np.repeat(np.arange(1, 301), 6)
    places = 14.0 * rng.integers(0, (12, 2), (len(frames), 2)) + rng.normal(
        0, 0.5, (len(frames), 2)
    )
    clip = Detections.from_ltwh(frames, np.hstack([places, np.full_like(places, 12)]))
    for frame in range(1, 301):
        feed(live, clip, [frame])
        for name in ("successor", "guess"):
            later = live._stream.window[name]
            assert len(set(later[later != NONE])) == np.count_nonzero(later != NONE)
