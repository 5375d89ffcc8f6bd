from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, lanes, meeting, walkers

from iht_plugin import InputError, explain, load_settings, refine, track


def blind_meeting():
    """Motion alone swaps the two. Returns each one's rows too."""
    detections, truth = meeting(1, turn_back=True)
    detections = replace(detections, features={})
    assert not is_perfect(track(detections).ids, truth)
    return detections, truth, np.flatnonzero(truth == 0), np.flatnonzero(truth == 1)


def test_one_correction_far_from_a_swap_mends_both_tracks():
    detections, truth, one, other = blind_meeting()
    assert is_perfect(track(detections.with_corrections(same=[(one[-1], one[0])])).ids, truth)
    apart = detections.with_corrections(different=[(one[0], other[-1])])
    ids = track(apart).ids
    assert ids[one[0]] != ids[other[-1]]
    assert len(set(ids[one[:60]])) == len(set(ids[other[-60:]])) == 1


def test_a_correction_brings_in_a_faint_box_and_spans_any_gap():
    detections, _ = lanes((range(50), 0), ([5000], 0), speed=0)
    detections = replace(detections, scores=np.append(np.ones(50), 0.01))
    why = explain(detections.with_corrections(same=[(3, 50)]))
    assert set(why.tracks.ids) == {1}
    assert [link.step for link in why.of_track(1)] == ["correction"]


@pytest.mark.parametrize("seed", range(15))
def test_any_corrections_that_can_hold_are_obeyed(seed):
    detections, _ = walkers(seed, targets=5, width=200)
    rng = np.random.default_rng(seed)
    _, rows = np.unique(detections.frames[order := rng.permutation(len(detections))], True)
    rows = rng.permutation(order[rows])[:24]
    group = dict(zip(rows, rng.integers(0, 4, len(rows)), strict=True))
    pairs = rng.choice(rows, (25, 2)).tolist()
    same = [(a, b) for a, b in pairs if group[a] == group[b]]
    different = [(a, b) for a, b in pairs if group[a] != group[b]]
    tracks = track(detections.with_corrections(same, different))
    assert all(tracks.ids[a] == tracks.ids[b] > 0 for a, b in same)
    assert all(tracks.ids[a] != tracks.ids[b] for a, b in different)
    assert len(set(zip(tracks.rows.frames, tracks.rows.ids, strict=True))) == len(tracks.rows)


@pytest.mark.parametrize(
    ("same", "different", "message"),
    [
        ([(0, 1), (5, 6), (1, 2)], [(2, 0)], r"^same\[0\]; same\[2\]; different\[0\]: these"),
        ([(0, 5), (5, 10)], [], r"^same\[0\]; same\[1\]: .* twice in frame 0"),
        ([(0, 99)], [], "no usable detection in row 99"),
        ([(0, 1.5)], [], "row numbers"),
    ],
)
def test_corrections_that_cannot_hold_are_named(same, different, message):
    with pytest.raises(InputError, match=message):
        lanes((range(10), 0), (range(10), 300))[0].with_corrections(same, different)


def test_a_correction_cannot_join_separate_classes():
    detections, truth = lanes((range(10), 0), (range(10, 20), 0))
    joined = detections.with_classes(truth).with_corrections(same=[(0, 19)])
    with pytest.raises(InputError, match="two classes"):
        track(joined, load_settings(None, {"classes": "separate"}))


def test_refining_mends_a_swap_and_takes_in_unused_boxes():
    detections, truth = meeting(1, turn_back=True)
    theirs = np.where(detections.frames > 88, 1 - truth, truth) * 10**12
    theirs[::7] = -1
    assert is_perfect(refine(detections, theirs).ids, truth)


def test_refining_keeps_what_only_the_other_tracker_knew():
    detections, _ = lanes((range(50), 0), (range(2000, 2050), 300), speed=0)
    assert set(track(detections).ids) == {1, 2}
    assert set(refine(detections, np.full(100, 5)).ids) == {1}


def test_one_link_said_to_be_wrong_mends_the_other_half_of_its_swap_too():
    detections, truth, *_ = blind_meeting()
    link = explain(detections).least_certain(1)[0].rows
    assert truth[link[0]] != truth[link[1]]
    assert is_perfect(track(detections.with_corrections(different=[link])).ids, truth)


def test_a_box_that_showed_the_neighbour_leaves_its_track_whole():
    detections, truth = lanes((range(1, 201), 0), (range(1, 201), 45))
    odd = 99
    boxes = detections.coordinates.copy()
    boxes[odd, 1] = 2
    ids = track(replace(detections, coordinates=boxes).with_corrections(different=[(98, odd)])).ids
    assert ids[odd] != ids[98]
    assert is_perfect(np.delete(ids, odd), np.delete(truth, odd))
