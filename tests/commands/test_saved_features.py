"""Extractor options, the one pass over the frames, and features kept for later runs."""

import errno
import shutil
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from iht_adapters.readers.footage import Video
from iht_plugin import Feature, Rows, Tracks
from iht_plugin.pipeline import Registry


class Height:
    def __init__(self, factor: float = 1.0, unit="px"):
        if unit != "px":
            raise ValueError(f"{unit} is no unit")
        self.factor = factor

    def extract(self, frame):
        return Feature.of("scalar", self.factor * frame.boxes[:, 3])


class Side:
    def __init__(self, **names):
        self.names = names

    def extract(self, frame):
        left = self.names.get("left", "L")
        return Feature.from_labels(np.where(frame.boxes[:, 0] < 70, left, "00"), 0.5)


@pytest.fixture
def spy(monkeypatch):
    """Adds a stranger's extractors, and notes each decoding and what reaches the tracker."""
    spy = SimpleNamespace(passes=0)
    images, plugins = Video.images, Registry.installed()
    plugins.extractors.add({"height": Height, "side": Side}, "acme 1.0")

    def counted(video, frames):
        spy.passes += 1
        return images(video, frames)

    def track(detections, settings, *, progress=None):
        spy.features, spy.camera, none = detections.features, detections.camera, np.zeros(0, int)
        unused = np.full(len(detections), -1)
        return Tracks(unused, Rows(none, none, detections.coordinates[:0], none, none))

    plugins.trackers.offers["iht"] = track
    monkeypatch.setattr(Video, "images", counted)
    monkeypatch.setattr(Registry, "installed", lambda: plugins)
    return spy


def write_pan(path, seed=0):
    blobs = np.random.default_rng(seed).integers(0, 256, (30, 50, 3), np.uint8)
    scene = cv2.resize(blobs, (400, 240), interpolation=cv2.INTER_CUBIC)
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), 10, (320, 240))
    for frame in range(30):
        video.write(scene[:, 2 * frame : 2 * frame + 320].copy())
    video.release()


@pytest.fixture
def folder(make_sequence):
    folder = make_sequence()
    write_pan(folder / "clip.avi")
    info = folder / "seqinfo.ini"
    info.write_text(info.read_text().replace("160", "320").replace("96", "240"))
    return folder


@pytest.fixture
def track(iht, spy, folder, tmp_path):
    def run(*options, source=folder):
        return iht("track", source, "-o", tmp_path / "out", *options)

    return run


def edit_detections(folder, change):
    file = folder / "det" / "det.txt"
    file.write_text("\n".join(change(file.read_text().splitlines())))


def test_options_reach_a_strangers_extractor(track, spy):
    track("--features", "height,side", "--option", "height.factor=2", "--option", "side.left=home")
    assert spy.features["height"].values[0, 0] == 120
    assert spy.features["side"].names == ("00", "home")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("factor=2", "Expected NAME.KEY=VALUE"),
        ("height.factor", "Expected NAME.KEY=VALUE"),
        ("hight.factor=2", "there is no extractor 'hight'"),
        ("height.scale=2", "no option 'scale'. Choose from: factor, unit."),
        ("color.bins=2", "no option 'bins'. It takes none."),
        ("height.factor=big", "--option height.factor is 'big'. Input should be a valid number"),
        ("height.unit=mile", "cannot extract height: mile is no unit"),
        ("ocr.rate=0", "--option ocr.rate is 0. Input should be greater than 0."),
        ("ocr.rate=nan", "--option ocr.rate is nan."),
        ("ocr.rate=5", "add ocr to --features"),
    ],
)
def test_a_bad_option_gets_one_line_before_any_decoding(track, spy, option, message):
    run = track("--features", "color,height", "--option", option)
    [line] = run.stderr.splitlines()
    assert message in line
    assert (run.exit_code, spy.passes) == (1, 0)


def test_one_pass_serves_all_and_a_later_run_needs_none(track, spy, folder):
    names = ["--features", "color,rgb,height,side"]
    track(*names, "--save-features")
    features, camera = spy.features, spy.camera
    assert (spy.passes, len(features), len(camera.frames)) == (1, 4, 29)

    def check_same(run):
        assert (spy.passes, "Warning" in run.stderr) == (1, False)
        assert np.array_equal(spy.camera.matrices, camera.matrices)
        for name, first in features.items():
            again = spy.features[name]
            assert (again.kind, again.names) == (first.kind, first.names)
            assert np.array_equal(again.confidence, first.confidence)
            assert np.array_equal(again.values, first.values)

    check_same(track(*names))
    check_same(track(source=folder.parent))
    moved = shutil.move(folder, folder.with_name("moved"))
    (moved / "clip.avi").unlink()
    check_same(track(*names, source=moved))


def test_a_sequence_is_not_finished_until_its_features_are_saved(track, folder):
    track()
    assert "Skipping 0 of 1" in track("--resume", "--save-features").stderr
    assert (folder / "features" / "color.npz").is_file()
    assert "Skipping 1 of 1" in track("--resume", "--save-features").stderr
    assert "Skipping 1 of 1" in track("--resume").stderr


def test_resuming_saves_again_what_was_deleted_from_the_output_folder(track, folder, tmp_path):
    command = ["--frames", folder / "clip.avi", "--save-features", "--resume"]
    saved = tmp_path / "out" / "features" / "det" / "color.npz"
    track(*command, source=folder / "det" / "det.txt")
    saved.unlink()
    track(*command, source=folder / "det" / "det.txt")
    assert saved.is_file()


def test_nothing_is_saved_unasked(track, folder, tmp_path):
    assert track().exit_code == 0
    assert not list(tmp_path.rglob("*.npz"))


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda folder: edit_detections(folder, reversed), [], "other detections"),
        (lambda folder: edit_detections(folder, lambda rows: rows[1:]), [], "other detections"),
        (lambda folder: write_pan(folder / "clip.avi", seed=1), [], "other frames"),
        (lambda folder: None, ["--fps", "20"], "another frame rate"),
        (lambda folder: None, ["--option", "height.factor=2"], "another value of the option"),
    ],
)
def test_a_stale_file_is_named_and_extracted_again(track, spy, folder, change, options, cause):
    command = ["--features", "height", "--save-features"]
    track(*command)
    change(folder)
    assert f"height.npz is stale: it was saved for {cause}" in track(*command, *options).stderr
    assert "is stale" not in track(*command, *options).stderr
    assert spy.passes == 2


@pytest.mark.parametrize(("name", "option"), [("height", "factor=2"), ("side", "left=home")])
def test_leaving_out_an_option_is_a_change_too(track, name, option):
    track("--features", name, "--option", f"{name}.{option}", "--save-features")
    assert "is stale" in track("--features", name).stderr


def test_a_stale_file_is_never_used_where_it_cannot_be_renewed(track, spy, folder):
    track("--features", "height", "--save-features")
    edit_detections(folder, reversed)
    (folder / "clip.avi").unlink()
    assert "It is left out" in track().stderr
    assert (spy.features, spy.camera) == ({}, None)
    run = track("--features", "height")
    assert run.exit_code == 1
    assert "other detections. Extract it again, with --frames." in run.stderr


def test_a_users_own_feature_is_used_and_never_replaced(track, spy, folder):
    own = folder / "features" / "height.npz"
    own.parent.mkdir()
    np.savez(own, values=np.full(60, 1.5))
    before = own.read_bytes()
    run = track("--features", "height", "--option", "height.factor=2", "--save-features")
    assert "has its own 'height'" in run.stderr
    assert (spy.features["height"].values[0, 0], own.read_bytes()) == (1.5, before)


def test_a_lone_file_keeps_its_features_in_the_output_folder(track, spy, folder, tmp_path):
    for _ in range(2):
        track("--frames", folder / "clip.avi", "--save-features", source=folder / "det" / "det.txt")
    assert (tmp_path / "out" / "features" / "det" / "color.npz").is_file()
    assert (spy.passes, list(folder.rglob("*.npz"))) == (1, [])


def test_input_that_cannot_be_written_does_the_same(track, spy, folder, tmp_path):
    (folder / "features").touch()  # Unlike a permission, this stops the superuser too.
    assert "cannot be written" in track("--save-features").stderr
    assert f"using {tmp_path / 'out' / 'features' / 'walk' / 'color.npz'}" in track().stderr
    assert spy.passes == 1


def fill_disk(file, **arrays):
    file.write(b"half")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_resuming_saves_what_a_full_disk_kept_from_being_saved(track, folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(np, "savez_compressed", fill_disk)
        assert track("--save-features").exit_code == 0
    assert "Skipping 1 of 1" in track("--resume").stderr
    assert "Skipping 0 of 1" in track("--resume", "--save-features").stderr
    assert (folder / "features" / "color.npz").is_file()


def test_a_full_disk_leaves_the_earlier_file_whole(track, folder, monkeypatch):
    command = ["--features", "height", "--camera", "boxes", "--save-features"]
    track(*command)
    before = {
        file: file.read_bytes() for file in (folder / "features").rglob("*") if file.is_file()
    }
    monkeypatch.setattr(np, "savez_compressed", fill_disk)
    assert "So 'height' is not saved" in track(*command, "--option", "height.factor=2").stderr
    assert {
        file: file.read_bytes() for file in (folder / "features").rglob("*") if file.is_file()
    } == before
