"""What a scene cut does to tracks, and what must not be taken for one."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import by_motion, is_perfect, lanes, walkers

from iht_plugin import Feature, track
from iht_plugin.clip import prepare

CUT = 31
seeds = pytest.mark.parametrize("seed", range(4))


@pytest.fixture
def cuts_found(monkeypatch):
    """Track a clip, and give the cuts that its boxes showed."""
    found, find = [], prepare.cuts_from_boxes

    def spy(*given):
        found.append(find(*given))
        return found[-1]

    def run(detections, **changes):
        track(detections, by_motion(**changes))
        return [int(frame) for cuts in found for frame in cuts]

    monkeypatch.setattr(prepare, "cuts_from_boxes", spy)
    return run


def crowd(seed, miss=0.05):
    return walkers(seed, targets=8, miss=miss, width=1500)


def moved_from_the_cut_on(detections, shifts):
    coordinates = detections.coordinates.copy()
    coordinates[:, :2] += (detections.frames >= CUT)[:, None] * shifts
    return replace(detections, coordinates=coordinates)


def two_shots(seed):
    detections, truth = crowd(seed)
    shifts = np.random.default_rng([seed, 1]).uniform(-700, 700, (8, 2))
    return moved_from_the_cut_on(detections, shifts[truth]), truth + 8 * (detections.frames >= CUT)


@pytest.mark.parametrize("cost", ["learned", "motion", "printed"])
def test_motion_does_not_link_across_a_given_cut(cost):
    detections, truth = lanes((range(1, 61), 0), (range(1, 61), 300))
    settings = by_motion(cost=cost)
    assert is_perfect(track(detections, settings).ids, truth)
    ids = track(detections.with_cuts([CUT]), settings).ids
    assert is_perfect(ids, truth + 2 * (detections.frames >= CUT))


def test_a_number_links_across_a_cut_but_the_gap_is_not_filled():
    seen = [*range(1, CUT - 2), *range(CUT + 2, 61)]
    detections, truth = lanes((seen, 0), (seen, 300))
    detections = detections.with_features(
        {"number": Feature.from_labels(truth + 7, np.full(len(truth), 0.95))}
    )
    settings = by_motion(fill_seconds=1)
    assert set(track(detections, settings).rows.frames) == set(range(1, 61))
    tracks = track(detections.with_cuts([CUT]), settings)
    assert is_perfect(tracks.ids, truth)
    assert set(tracks.rows.frames) == set(seen)


@seeds
def test_the_boxes_show_a_cut(cuts_found, seed):
    detections, truth = two_shots(seed)
    assert cuts_found(detections) == [CUT]
    assert is_perfect(track(detections, by_motion()).ids, truth)


def test_none_is_looked_for_where_the_cuts_are_known(cuts_found):
    assert cuts_found(two_shots(0)[0].with_cuts([])) == []


@seeds
def test_misses_are_no_cut(cuts_found, seed):
    assert cuts_found(crowd(seed, miss=0.5)[0]) == []


@seeds
def test_targets_that_are_missed_in_turn_are_no_cut(cuts_found, seed):
    detections, truth = crowd(seed, miss=0)
    is_missed = detections.frames == np.where(truth < 4, CUT - 1, CUT)
    assert cuts_found(detections.take(np.flatnonzero(~is_missed))) == []


@seeds
@pytest.mark.parametrize("camera", [True, False])
def test_a_jolt_is_no_cut(cuts_found, seed, camera):
    jolted = moved_from_the_cut_on(crowd(seed)[0], np.array([150, -90]))
    assert cuts_found(jolted, camera=camera) == []


@seeds
@pytest.mark.parametrize("is_renumbered", [False, True])
def test_dropped_frames_are_no_cut(cuts_found, seed, is_renumbered):
    detections, dropped = crowd(seed)[0], 12
    frames = detections.frames
    detections = detections.take(np.flatnonzero((frames < CUT) | (frames >= CUT + dropped)))
    if is_renumbered:
        frames = detections.frames
        detections = replace(detections, frames=frames - dropped * (frames >= CUT))
    assert cuts_found(detections) == []
