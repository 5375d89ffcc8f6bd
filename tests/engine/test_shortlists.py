"""The identity assignment's work on a tracklet does not grow with the crowd or with the names."""

import numpy as np
import pytest
from scenes import is_perfect, lanes

from iht_plugin import Feature, track
from iht_plugin.identity import search

TARGETS = 60


@pytest.mark.parametrize("kind", ["embedding", "read", "certain"])
def test_each_identity_is_searched_for_in_few_tracklets(kind, monkeypatch):
    detections, truth = lanes(*((range(50), 200 * lane) for lane in range(TARGETS)))
    rng = np.random.default_rng(0)
    looks = rng.normal(size=(TARGETS, 32))[truth] + rng.normal(0, 0.3, (len(truth), 32))
    feature = Feature.from_labels(truth, detections.frames % 20 == 0, certain=kind == "certain")
    if kind == "embedding":
        feature = Feature.of("embedding", looks)
    shares, claims = [], search._claims

    def counted(graph, hypothesis, *rest):
        shares.append(len(hypothesis.gains) / len(graph.length))
        return claims(graph, hypothesis, *rest)

    monkeypatch.setattr(search, "_claims", counted)
    assert is_perfect(track(detections.with_features({"who": feature})).ids, truth)
    assert np.mean(shares) < 10 / TARGETS
