from dataclasses import replace

import numpy as np
import pytest
from scenes import by_motion, lanes, meeting, walkers

from iht_plugin import Feature, InputError, explain, load_settings, track
from iht_plugin.costs.motion import KalmanCost
from iht_plugin.engine import association


def crowd():
    detections, truth = walkers(2, targets=8, frames=150, miss=0.3, width=100)
    rng = np.random.default_rng(0)
    color = np.eye(8)[truth] + rng.random((len(truth), 8))
    feature = Feature.of("histogram", color, rng.random(len(truth)) < 0.05)
    return detections.with_features({"color": feature}).with_classes(truth % 2)


@pytest.mark.parametrize(
    "config", ["default", "paper", load_settings(None, {"classes": "separate"})]
)
def test_recording_does_not_change_the_tracks(config):
    plain, why = track(crowd(), config), explain(crowd(), config)
    assert np.array_equal(why.tracks.ids, plain.ids)
    assert np.array_equal(why.tracks.rows.coordinates, plain.rows.coordinates)
    links = why.least_certain(10**6)
    assert len(links) == np.sum(plain.ids > 0) - plain.ids.max()
    assert all(plain.ids[link.rows[0]] == plain.ids[link.rows[1]] for link in links)
    assert [link.margin for link in links] == sorted(link.margin for link in links)


def test_the_numbers_are_the_engines_own(monkeypatch):
    """Listen in on the link cost and on the merges of a plain run."""
    motions, margins = {}, {}
    cost, record = KalmanCost.__call__, association.record_merges

    def spy_cost(self, boxes, tracklets, pairs):
        costs = cost(self, boxes, tracklets, pairs)
        ends = zip(tracklets.last[pairs.source], tracklets.first[pairs.target], strict=True)
        for (tail, head), value in zip(ends, costs, strict=True):
            motions.setdefault((boxes["frame"][tail], boxes["frame"][head]), set()).add(value)
        return costs

    def spy_merges(ahead, margin, tracklets, links):
        margins.update(dict.fromkeys(margin[ahead >= 0]))
        record(ahead, margin, tracklets, links)

    settings = load_settings(None, {"cost": "motion"})
    links = [
        link for link in explain(crowd(), settings).least_certain(10**6) if link.step == "sweep"
    ]
    monkeypatch.setattr(KalmanCost, "__call__", spy_cost)
    monkeypatch.setattr(association, "record_merges", spy_merges)
    track(crowd(), settings)
    rivals = [link.rival for link in links if link.rival]
    assert len(rivals) > 10
    assert all(link.motion in motions[link.frames] for link in links + rivals)
    assert all(link.margin in margins for link in links)


def test_without_features_a_margin_is_the_rivals_price_less_its_own():
    links = explain(replace(crowd(), features={}), by_motion()).least_certain(200)
    rivalled = [link for link in links if link.rival]
    assert len(rivalled) > 10
    for link in rivalled:
        assert link.margin == pytest.approx(link.rival.price - link.price)
        assert len(set(link.rows) & set(link.rival.rows)) == 1
        assert link.decided_by == "motion"


def test_the_number_that_decided_a_crossing_is_named():
    why = explain(meeting(1, turn_back=True)[0])
    links = why.at(88)
    made = [link for link in links if link.is_made]
    assert [link.decided_by for link in made] == ["number"] * 2
    for link in made:
        early, late = link.observations
        assert early.label == late.label
        assert (early.frame < 45, late.frame > 170) == (True, True)
    straight = min((link for link in links if not link.is_made), key=lambda link: link.motion)
    assert straight.motion < made[0].motion
    assert straight.features["number"] > 0 > made[0].features["number"]
    assert made[0] in why.of_track(why.tracks.ids[made[0].rows[0]])


def test_a_rejoining_is_explained():
    detections, truth = lanes((range(99), 0), (range(900, 999), 0), (range(999), 400), speed=0)
    reads = Feature.from_labels(np.where(truth < 2, 7, 23), detections.frames % 40 < 10)
    [link] = explain(detections.with_features({"n": reads})).of_track(1)
    assert (link.step, link.frames, link.decided_by) == ("rejoining", (98, 900), "n")


def test_an_unknown_track_is_refused():
    with pytest.raises(InputError, match="no track 9"):
        explain(lanes((range(50), 0))[0]).of_track(9)
