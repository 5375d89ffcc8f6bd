"""What reaches the tracker, and what becomes of its labels."""

import csv
import sys
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from iht_plugin import Label, Rows, Tracks


@pytest.fixture
def tracker(monkeypatch):
    spy = SimpleNamespace(labels={})

    def track(detections, settings, *, progress=None):
        spy.camera, none = detections.camera, np.zeros(0, int)
        return Tracks(none, Rows(none, none, detections.coordinates[:0], none, none), spy.labels)

    monkeypatch.setattr("iht_plugin.tracking.track", track)
    return spy


@pytest.fixture
def folder(make_sequence):
    """A sequence whose pictures move 2 pixels to the left in each frame."""
    folder = make_sequence()
    (folder / "img1").mkdir()
    blobs = np.random.default_rng(0).integers(0, 256, (30, 50, 3), np.uint8)
    scene = cv2.resize(blobs, (400, 240), interpolation=cv2.INTER_CUBIC)
    for frame in range(1, 31):
        cv2.imwrite(str(folder / "img1" / f"{frame}.bmp"), scene[:, 2 * frame : 2 * frame + 320])
    return folder


def write_camera(path, shift):
    path.write_text("".join(f"{frame} 1 0 {shift} 0 1 0\n" for frame in range(30)))
    return path


def shift_of(camera):
    return camera and round(np.median(camera.matrices[:, 0, 2]))


@pytest.mark.parametrize(
    ("option", "without_file", "with_file"),
    [
        ([], -2, 7),
        (["--camera", "frames"], -2, -2),
        (["--camera", "boxes"], None, None),
        (["--set", "camera=false"], None, None),
        (["--features", "none"], None, 7),
        (["--features", "none", "--camera", "frames"], -2, -2),
    ],
)
def test_where_the_motion_comes_from(iht, tracker, folder, option, without_file, with_file):
    iht("track", folder, "-o", folder / "out", *option)
    assert shift_of(tracker.camera) == without_file
    write_camera(folder / "camera.txt", 7)
    iht("track", folder, "-o", folder / "out", *option)
    assert shift_of(tracker.camera) == with_file


def test_a_named_file_comes_before_the_folders_own(iht, tracker, folder, tmp_path):
    write_camera(folder / "camera.txt", 7)
    iht("track", folder, "-o", tmp_path, "--camera", write_camera(tmp_path / "other.txt", 9))
    assert shift_of(tracker.camera) == 9


def test_points_get_no_camera(iht, tracker, folder):
    (folder / "det" / "det.txt").write_text("1,-1,9,9,9,9,1,3,7,0\n2,-1,9,9,9,9,1,3,7,0\n")
    iht("track", folder, "-o", folder / "out", "--points")
    assert tracker.camera is None


def test_no_frame_is_decoded_for_boxes_alone(iht, tracker, folder, monkeypatch):
    monkeypatch.setattr(cv2, "imdecode", lambda *_: pytest.fail("decoded"))
    assert iht("track", folder, "-o", folder / "out", "--features", "none").exit_code == 0


def test_without_opencv_the_boxes_serve(iht, tracker, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    run = iht("track", folder, "-o", folder / "out", "--features", "none", "--camera", "frames")
    assert (run.exit_code, tracker.camera) == (0, None)
    assert "cannot extract the camera's motion" in run.stderr


def test_one_camera_file_cannot_serve_two_sequences(iht, make_sequence, tmp_path):
    make_sequence("a")
    file = write_camera(tmp_path / "camera.txt", 1)
    run = iht("track", make_sequence("b").parent, "-o", tmp_path / "out", "--camera", file)
    assert "a --camera file serves only one" in run.stderr


def test_labels_are_written_and_a_stale_table_is_removed(iht, tracker, make_sequence, tmp_path):
    folder, table = make_sequence(), tmp_path / "labels" / "walk.csv"
    tracker.labels = {"team": {2: Label("Köln", 1)}, "jersey": {10: Label("00", 0.5)}}
    iht("track", folder, "-o", tmp_path)
    lines = ["id,feature,label,confidence", "2,team,Köln,1.000", "10,jersey,00,0.500"]
    assert table.read_text("utf-8").splitlines() == lines
    tracker.labels = {"team": {}}
    iht("track", folder, "-o", tmp_path)
    assert not table.exists()


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), (" @a", "' @a"), ("-2+3", "'-2+3"), ("'a", "''a"), ('a,"b\r=1', None)],
)
def test_a_label_stays_text(iht, tracker, make_sequence, tmp_path, text, cell):
    tracker.labels = {text: {1: Label(text, 1)}}
    iht("track", make_sequence(), "-o", tmp_path)
    with (tmp_path / "labels" / "walk.csv").open(newline="") as file:
        assert list(csv.reader(file))[1:] == [["1", cell or text, cell or text, "1.000"]]
