from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def host(monkeypatch, tmp_path):
    """Offline, ultralytics sends no usage reports and fetches nothing."""
    monkeypatch.setenv("YOLO_OFFLINE", "true")
    monkeypatch.setenv("YOLO_CONFIG_DIR", str(tmp_path))
    return pytest.importorskip("iht_adapters.hosts.ultralytics")


@pytest.fixture
def model(host, walkers):
    """An untrained detector, whose boxes are replaced by the walkers before they are tracked."""
    import torch
    from ultralytics import YOLO

    def detect(predictor):
        rows = walkers(predictor.dataset.frame)[: 0 if predictor.dataset.frame == 8 else 2]
        predictor.results[0].update(boxes=torch.tensor(rows, dtype=torch.float32))

    model = YOLO("yolo11n.yaml")
    model.add_callback("on_predict_postprocess_end", detect)
    return model


def test_model_track_gives_steady_ids_at_the_rate_of_the_video(host, model, write_video, tmp_path):
    video = write_video(tmp_path / "clip.avi")
    results = model.track(video, tracker=host.register(), imgsz=64, vid_stride=2, verbose=False)
    assert len(results[7].boxes) == 0
    assert all(len(result.boxes) == 0 or result.boxes.is_track for result in results)
    assert [result.boxes.id.tolist() for result in results[-4:]] == [[1, 2]] * 4
    assert results[-1].boxes.cls.tolist() == [0, 1]
    [tracker] = model.predictor.trackers
    assert tracker.live.fps == 5
    assert len(tracker.flush()) == 30


def test_a_tracker_file_sets_the_rate(host, model, write_video, tmp_path):
    host.register()
    file = tmp_path / "mine.yaml"
    file.write_text("tracker_type: iht\nframe_rate: 12\nconfig: sports\n")
    results = model.track(write_video(tmp_path / "clip.avi"), tracker=str(file), imgsz=64)
    assert results[-1].boxes.id.tolist() == [1, 2]
    assert model.predictor.trackers[0].live.fps == 12


def test_oriented_boxes_come_back_as_they_came(host, picture):
    from ultralytics.engine.results import OBB

    tracker = host.IHTTracker(args=SimpleNamespace(frame_rate=10))
    for frame in range(20):
        row = np.array([[50 + frame, 50, 20, 40, 0.5, 0.75, 3]], np.float32)
        found = tracker.update(OBB(row, picture.shape[:2]), picture, feats=None)
    assert found.tolist() == [[69, 50, 20, 40, 0.5, 1, 0.75, 3, 0]]
    tracker.reset()
    assert (tracker.live.frame, tracker.tracked_stracks) == (0, [])
