"""A label with no doubt is always obeyed, and spreads along its track."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scenes import is_perfect, lanes, meeting, walkers

from iht_plugin import Feature, InputError, LiveTracker, explain, load_settings, track
from iht_plugin.incremental import track_incrementally


def named(detections, names):
    """`names` are by row."""
    reads = [names.get(row) for row in range(len(detections))]
    return detections.with_features({"name": Feature.from_labels(reads, certain=True)})


def row_of(detections, truth, target, frame):
    rows = np.flatnonzero(truth == target)
    return int(rows[np.abs(detections.frames[rows] - frame).argmin()])


def test_name_joins_tracks_across_any_gap_and_is_their_label():
    detections, run = lanes((range(50), 0), (range(5000, 5050), 900), (range(5000, 5050), 0))
    tracks = track(named(detections, {10: "Ada", 70: "Ada"}))
    assert is_perfect(tracks.ids, run == 2)
    assert tracks.labels["name"] == {1: ("Ada", 1.0)}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("turn_back", [False, True])
def test_two_answers_settle_a_crossing_for_both_targets(seed, turn_back):
    detections, truth = meeting(seed, turn_back)
    rows = [row_of(detections, truth, 0, frame) for frame in (5, 195)]
    tracks = track(named(replace(detections, features={}), dict.fromkeys(rows, "Ada")))
    assert is_perfect(tracks.ids, truth)


def test_name_overrules_features_and_keeps_a_box_that_would_be_dropped():
    detections, truth = lanes((range(200), 0), (range(200), 300), ([400], 900))
    number = Feature.from_labels(truth, 0.95)
    weak = replace(detections, scores=np.where(truth == 2, 0.01, 0.9), features={"n": number})
    ids = track(named(weak, {0: "Ada", 399: "Ada", 199: "Bo", 400: "Bo"})).ids
    assert ids[0] == ids[399] != ids[199] == ids[400]
    assert ids[[0, 400]].min() > 0


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.dictionaries(st.integers(0, 250), st.sampled_from("abcd"), min_size=1, max_size=12),
    st.sampled_from([("default", {}), ("paper", {}), ("default", {"max_targets": 4})]),
    st.booleans(),
)
def test_any_names_that_can_hold_do_hold(names, config, has_feature):
    detections, truth = walkers(2, targets=5, frames=70, width=200)
    names = dict(
        {(detections.frames[row], name): (row, name) for row, name in names.items()}.values()
    )
    if has_feature:
        detections = detections.with_features({"number": Feature.from_labels(truth, 0.9)})
    tracks = track(named(detections, names), load_settings(*config))
    assert is_perfect(tracks.ids[list(names)], np.array(list(names.values())))
    assert len(set(zip(tracks.rows.frames, tracks.rows.ids, strict=True))) == len(tracks.rows)


def test_names_and_corrections_hold_together():
    detections, _ = lanes((range(100), 0), (range(100), 300), (range(900, 999), 0))
    both = named(detections, {0: "Ada", 101: "Bo"}).with_corrections(same=[(150, 250)])
    ids = track(both).ids
    assert ids[0] != ids[100] and ids[150] == ids[250]
    with pytest.raises(InputError, match="certain labels of rows 0 and 101"):
        both.with_corrections(same=[(0, 250), (101, 150)])


def test_link_made_for_a_name_says_so():
    detections, _ = lanes((range(50), 0), (range(5000, 5050), 900))
    [link] = explain(named(detections, {10: "Ada", 70: "Ada"})).of_track(1)
    assert (link.step, link.decided_by) == ("rejoining", "name")
    assert [(seen.row, seen.label) for seen in link.observations] == [(10, "Ada"), (70, "Ada")]


def test_names_that_cannot_be_obeyed_are_refused():
    detections, _ = lanes((range(50), 0), (range(50), 300))
    with pytest.raises(InputError, match="rows 3 and 53 are both 'Ada', in frame 3"):
        named(detections, {3: "Ada", 53: "Ada"})
    two = named(detections, {3: "Ada", 53: "Bo"})
    with pytest.raises(InputError, match="2 certain labels, but max_targets is 1"):
        track(two, load_settings(None, {"max_targets": 1}))
    with pytest.raises(InputError, match="are all certain"):
        two.with_features({"other": two.features["name"]})
    with pytest.raises(InputError, match="need the whole clip"):
        track_incrementally(two, load_settings())
    with pytest.raises(InputError, match="need the whole clip"):
        LiveTracker().update([[0, 0, 9, 9]], features=two.take(np.array([3])).features)
