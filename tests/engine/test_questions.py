"""Which boxes a person is asked about, and what the answers do."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, lanes, meeting, walkers

from iht_plugin import Detections, InputError, explain, load_settings, questions, track
from iht_plugin.asking.choice import _Stretches
from iht_plugin.incremental import track_incrementally


def rows_of(asked):
    return [question.row for question in asked]


def test_four_answers_mend_a_swap():
    detections, truth = meeting(1, turn_back=True)
    detections = Detections.from_ltwh(detections.frames, detections.coordinates, fps=25)
    assert not is_perfect(track(detections).ids, truth)
    for _ in range(4):
        [(row, frame)] = questions(detections)
        assert frame == detections.frames[row]
        detections = detections.with_corrections(names={row: f"player {truth[row]}"})
    assert is_perfect(track(detections).ids, truth)


def test_questions_at_once_are_about_different_tracks_the_longest_first():
    detections, truth = lanes((range(1, 61), 0), (range(1, 201), 300), (range(1, 121), 600))
    assert truth[rows_of(questions(detections, 3))].tolist() == [1, 2, 0]


def test_a_track_that_was_named_or_skipped_waits_for_the_others():
    detections, truth = lanes((range(1, 61), 0), (range(1, 201), 300))
    [row] = rows_of(questions(detections))
    assert truth[rows_of(questions(detections, skip=[row]))] == 0
    assert truth[rows_of(questions(detections.with_corrections(names={row: "a"})))] == 0


def test_a_box_that_overlaps_another_is_not_asked_about():
    frames = np.arange(1, 121)
    walker = [[100 + frame, 50, 40, 100] for frame in frames]
    beside = [[115 + frame, 70, 40, 100] for frame in frames[:90]]
    detections = Detections.from_ltwh([*frames, *frames[:90]], walker + beside, fps=25)
    assert questions(detections)[0].frame > 90


def test_no_box_is_asked_about_twice_and_the_questions_end():
    detections, _ = lanes((range(1, 31), 0), (range(1, 31), 300))
    asked = []
    while more := rows_of(questions(detections, 25, skip=asked)):
        asked += more
    assert len(set(asked)) == len(asked) > 2
    assert questions(Detections.from_ltwh([], [])) == []


def test_the_running_sums_give_the_gains_by_their_definition():
    rng = np.random.default_rng(0)
    places, sizes = 50 + rng.exponential(0.4, 60).cumsum(), rng.integers(1, 99, 60)
    places[40:] += 50
    names = places[[5, 9, 30]]
    now = np.exp(-np.abs(places[:, None] - names).min(axis=1))
    then = np.maximum(np.exp(-np.abs(places[:, None] - places)), now)
    assert _Stretches(places, sizes).gains(names) == pytest.approx((then - now) @ sizes, abs=1e-6)


def test_names_stay_as_they_were_typed():
    detections, truth = lanes((range(1, 31), 0), (range(1, 31), 300), (range(1, 31), 600))
    rows = [int(np.argmax(truth == target)) for target in range(3)]
    tracks = track(
        detections.with_corrections(names=dict(zip(rows, ["07", "7", "Nan"], strict=True)))
    )
    assert [tracks.labels["name"][tracks.ids[row]].name for row in rows] == ["07", "7", "Nan"]


def test_what_is_no_target_is_left_out_and_counted():
    detections, truth = lanes((range(1, 61), 0), (range(1, 41), 300))
    rejected = detections.with_corrections(not_targets=[np.flatnonzero(truth == 1)[20]])
    tracks = track(rejected)
    assert ((tracks.ids > 0) == (truth == 0)).all()
    assert (tracks.counts.rejected, tracks.counts.unconfirmed) == (40, 0)
    with pytest.raises(InputError, match="corrections need the whole clip"):
        track_incrementally(rejected, load_settings())


def test_a_name_keeps_its_side_of_a_track_that_also_holds_no_target():
    frames = [*range(1, 41), *range(50, 91)]
    detections = Detections.from_ltwh(frames, [[2 * frame, 0, 40, 100] for frame in frames], fps=25)
    ids = track(detections.with_corrections(names={10: "a"}, not_targets=[60])).ids
    assert ids.tolist() == [1] * 40 + [-1] * 41


@pytest.mark.parametrize(
    ("corrections", "message"),
    [
        ({"names": {99: "a"}}, "row 99"),
        ({"names": {0: " "}}, "no name"),
        ({"names": {0: "a\nb"}}, "no name"),
        ({"not_targets": [-1]}, "row -1"),
        ({"names": {0: "a"}, "not_targets": [0]}, "has a name"),
    ],
)
def test_wrong_answers_are_refused(corrections, message):
    with pytest.raises(InputError, match=message):
        lanes((range(1, 11), 0))[0].with_corrections(**corrections)


def test_many_names_do_not_use_up_the_limit_of_corrections():
    detections, truth = lanes(*((range(1, 11), 200 * lane) for lane in range(70)))
    names = {int(np.argmax(truth == lane)): str(lane) for lane in range(70)}
    same = [tuple(np.flatnonzero(truth == 0)[:2])]
    assert is_perfect(track(detections.with_corrections(same, names=names)).ids, truth)


def test_a_box_at_the_edge_of_a_gap_is_not_asked_about():
    detections, _ = lanes(([*range(1, 61), *range(75, 135)], 0))
    assert all(min(abs(frame - 60), abs(frame - 75)) > 10 for _, frame in questions(detections, 2))


@pytest.mark.parametrize("seed", [7, 21, 29])
def test_names_that_only_confirm_the_tracks_change_none(seed):
    detections, _ = walkers(seed, targets=8, frames=60, miss=0.4, width=250)
    ids = track(detections).ids
    names = {row: str(ids[row]) for row in rows_of(questions(detections, 8))}
    assert np.array_equal(track(detections.with_corrections(names=names)).ids, ids)


@pytest.mark.parametrize("seed", range(3))
def test_confirming_links_between_doubted_boxes_changes_no_track(seed):
    detections, _ = walkers(seed, targets=10, frames=100, miss=0.3, width=150)
    scores = np.random.default_rng(seed).uniform(0.3, 0.9, len(detections))
    detections = replace(detections, scores=scores)
    why = explain(detections)
    confirmed = track(detections.with_corrections([link.rows for link in why.least_certain(30)]))
    assert np.array_equal(confirmed.ids, why.tracks.ids)
    assert np.array_equal(confirmed.rows.scores, why.tracks.rows.scores)
