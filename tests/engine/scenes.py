"""Small made-up scenes whose true identities are known."""

from dataclasses import replace

import numpy as np

from iht_plugin import Detections, Feature, load_settings


def walkers(seed, targets=4, frames=60, fps=25, miss=0.1, width=600):
    """Targets on straight lines, with jitter and misses. Returns detections and true ids."""
    rng = np.random.default_rng(seed)
    start, speed = rng.uniform(0, width, (targets, 2)), rng.normal(0, 40 / fps, (targets, 2))
    frame, truth = np.nonzero(rng.random((frames, targets)) >= miss)
    corner = start[truth] + speed[truth] * frame[:, None]
    boxes = np.hstack([corner, np.tile([40.0, 100.0], (len(frame), 1))])
    boxes += rng.normal(0, 1, boxes.shape)
    scores = rng.uniform(0.7, 1, len(frame))
    return Detections.from_ltwh(frame + 1, boxes, scores, fps=fps), truth


def lanes(*runs, fps=25, speed=2):
    """A target per run of (frames, y), moving right. Returns detections and true ids."""
    frames = np.concatenate([list(run) for run, _ in runs])
    truth = np.concatenate([[index] * len(run) for index, (run, _) in enumerate(runs)])
    y = np.array([y for _, y in runs])[truth]
    boxes = np.column_stack([speed * frames, y, np.tile([40, 100], (len(y), 1))])
    return Detections.from_ltwh(frames, boxes, fps=fps), truth


def meeting(seed, turn_back, numbers=(7, 23), fps=25):
    """Two players run together, are lost for 0.8 s, and part.

    Their numbers are read two seconds before they meet, and three seconds after.
    """
    rng = np.random.default_rng(seed)
    speed = rng.uniform(60, 140)
    frame, truth = np.nonzero(np.ones((8 * fps, 2)))
    time = frame / fps - 3.5
    seen = (np.abs(time) > 0.4) & (rng.random(len(time)) > 0.03)
    frame, truth, time = frame[seen], truth[seen], time[seen]
    x = 900 + np.where(truth, 1, -1) * speed * (np.abs(time) if turn_back else -time)
    boxes = np.column_stack([x, 400 + 6 * truth, np.tile([40, 100], (len(x), 1))])
    boxes += rng.normal(0, 1, boxes.shape)
    is_read = (np.abs(time + 2.2) < 0.2) | (np.abs(time - 3.6) < 0.2)
    reads = [numbers[who] if read else None for who, read in zip(truth, is_read, strict=True)]
    number = Feature.from_labels(reads, rng.uniform(0.85, 0.99, len(x)))
    detections = Detections.from_ltwh(
        frame + 1, boxes, np.full(len(x), 0.9), fps=fps, features={"number": number}
    )
    return detections, truth


def is_perfect(ids, truth):
    """Whether every detection is used, and ids and targets are paired one to one."""
    pairs = set(zip(ids.tolist(), truth.tolist(), strict=True))
    return ids.min() > 0 and len(pairs) == len(set(ids.tolist())) == len(set(truth.tolist()))


def scored_lanes(*runs):
    """A target per run of (frames, score), each in a lane of its own."""
    detections, truth = lanes(*((frames, 200 * lane) for lane, (frames, _) in enumerate(runs)))
    return replace(detections, scores=np.array([score for _, score in runs], float)[truth]), truth


def by_motion(**changes):
    """Settings whose tracks do not depend on any weights."""
    return load_settings(None, {"cost": "motion", **changes})
