"""The trackers that we are compared with, each as it ships, and two with low thresholds too."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pyxtrackers
import supervision
import trackers

from iht_plugin import Detections
from iht_plugin.data.arrays import Floats

Update = Callable[[Floats], Floats]
"""From one frame's corners and scores, (N, 5), to corners and ids, (M, 5)."""


def from_trackers(kind: type, fps: float, **options: object) -> Update:
    tracker = kind(frame_rate=fps, **options)

    def update(rows: Floats) -> Floats:
        found = tracker.update(supervision.Detections(rows[:, :4], confidence=rows[:, 4]))
        if len(found) == 0:
            return np.zeros((0, 5))
        return np.column_stack([found.xyxy, found.tracker_id])[found.tracker_id >= 0]

    return update


PEERS: dict[str, Callable[[float], Update]] = {
    "trackers ByteTrack": partial(from_trackers, trackers.ByteTrackTracker),
    "trackers OC-SORT": partial(from_trackers, trackers.OCSORTTracker),
    "trackers BoT-SORT": partial(from_trackers, trackers.BoTSORTTracker, enable_cmc=False),
    "trackers BoT-SORT, low": partial(
        from_trackers,
        trackers.BoTSORTTracker,
        enable_cmc=False,
        track_activation_threshold=0.4,
        high_conf_det_threshold=0.3,
    ),
    "trackers C-BIoU": partial(from_trackers, trackers.CBIoUTracker),
    "pyxtrackers ByteTrack": lambda fps: (
        pyxtrackers.BYTETracker(track_thresh=0.6, match_thresh=0.9, track_buffer=30).update
    ),
    "pyxtrackers ByteTrack, low": lambda fps: (
        pyxtrackers.BYTETracker(track_thresh=0.25, match_thresh=0.9, track_buffer=30).update
    ),
    "pyxtrackers OC-SORT": lambda fps: pyxtrackers.OCSort(det_thresh=0.6).update,
}


def split_frames(detections: Detections) -> list[Floats]:
    """Corners and scores for every frame from 1 on, the empty ones too."""
    order = np.argsort(detections.frames, kind="stable")
    table = np.column_stack([detections.coordinates, detections.scores])[order]
    table[:, 2:4] += table[:, :2]
    later = np.arange(2, detections.frames.max() + 1)
    return np.split(table, np.searchsorted(detections.frames[order], later))


def run_peer(name: str, frames: list[Floats], fps: float) -> list[Floats]:
    update = PEERS[name](fps)
    return [update(rows) for rows in frames]
