"""Feed a live tracker from whole clips, and compare what comes out."""

from dataclasses import fields

import numpy as np
from scenes import walkers

from iht_plugin import Feature, LiveTracker, Rows, load_settings


def tracker(delay=2.0, **changes):
    return LiveTracker(25, load_settings(None, {"delay_seconds": delay, **changes}))


def dressed_walkers(seed, frames=400):
    """Walkers with a colour that is often spoiled, and a number that is seldom read."""
    detections, truth = walkers(seed, targets=5, frames=frames, miss=0.2)
    rng = np.random.default_rng(seed)
    color = np.eye(5)[truth] + rng.random((len(truth), 5))
    features = {
        "color": Feature.of("histogram", color, rng.random(len(truth)) < 0.6),
        "number": Feature.from_labels(truth, 0.9 * (rng.random(len(truth)) < 0.03)),
    }
    return detections.with_features(features)


def feed(live, detections, frames):
    answers = []
    for frame in frames:
        part = detections.take(np.flatnonzero(detections.frames == frame))
        answers.append(
            live.update(part.coordinates, part.scores, frame=frame, features=part.features)
        )
    return answers


def table(*parts):
    """Rows as one array: frame, id, box, score, source."""
    return np.vstack(
        [np.column_stack([getattr(rows, field.name) for field in fields(Rows)]) for rows in parts]
    )


def plain(answers):
    """Answers as lists, which compare and print."""
    return [
        [answer.ids.tolist(), table(answer.settled).tolist(), [*map(list, answer.corrections)]]
        for answer in answers
    ]
