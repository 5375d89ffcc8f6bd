from dataclasses import replace

import numpy as np
import pytest
from scenes import is_perfect, walkers

from iht_plugin import CameraMotion, InputError, load_settings, track
from iht_plugin.clip.prepare import Preparation
from iht_plugin.rules import choose_rules


def filmed(detections, pan, zoom):
    """The scene through a camera that maps a point p of frame f to zoom[f] * p + pan[f]."""
    boxes = detections.coordinates * zoom[detections.frames, None]
    boxes[:, 0] += pan[detections.frames]
    return replace(detections, coordinates=boxes)


def test_pan_and_zoom_are_found_from_the_boxes():
    detections, _ = walkers(0, targets=12, miss=0, width=1500)
    zoom = 1.01 ** np.arange(61)
    boxes = Preparation(
        filmed(detections, 12.0 * np.arange(61), zoom), choose_rules(load_settings())
    ).whole.boxes
    assert boxes["zoom"][-1] == pytest.approx(np.log(zoom[60] / zoom[1]), rel=0.2)


def test_camera_found_from_the_boxes_carries_tracks_through_jolts():
    detections, truth = walkers(0, targets=12, miss=0, width=1500)
    pan = np.cumsum(np.random.default_rng(0).choice([-60, 60], 61))
    shaken, motion = filmed(detections, pan, np.ones(61)), load_settings(None, {"cost": "motion"})
    assert is_perfect(track(shaken, motion).ids, truth)
    assert not is_perfect(track(shaken, load_settings(motion, {"camera": False})).ids, truth)


def test_known_camera_carries_tracks_through_jolts():
    detections, truth = walkers(1, targets=2, frames=100, width=2000)
    pan = np.cumsum(np.random.default_rng(0).normal(0, 500, 101))
    shaken = filmed(detections, pan, np.ones(101))
    matrices = [[[1, 0, step], [0, 1, 0]] for step in np.diff(pan)]
    known = shaken.with_camera(CameraMotion.of(np.arange(1, 101), matrices))
    tracks = track(known)
    assert is_perfect(tracks.ids, truth)
    assert not is_perfect(track(known, load_settings(None, {"camera": False})).ids, truth)
    # A filled box moves with the camera.
    first = tracks.rows.ids == 1
    steady = tracks.rows.coordinates[first, 0] - pan[tracks.rows.frames[first]]
    assert (tracks.rows.sources[first] < 0).any()
    assert np.abs(np.diff(steady)).max() < 10


def test_matrix_that_is_no_camera_motion_is_refused():
    with pytest.raises(InputError, match="frame 4"):
        CameraMotion.of([3, 4], [np.eye(2, 3), np.zeros((2, 3))])
