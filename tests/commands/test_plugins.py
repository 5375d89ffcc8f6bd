import sys
from pathlib import Path

import pytest

import iht_plugin

STRANGER = """
from iht_plugin import Detections, Rows, Tracks
from iht_plugin.plugins import Sequence, hookimpl

class Reader:
    def recognises(self, path):
        return path.suffix == ".odd"
    def read(self, path, options):
        return [Sequence("odd", Detections.from_ltwh([4, 5], [[0, 0, 1, 1]] * 2))]

class Writer:
    def path(self, name):
        return f"{name}.ids"
    def write(self, file, sequence, tracks):
        file.write(str(tracks.ids.tolist()).encode())

def by_frame(found, settings, *, progress=None):
    ids = found.frames
    return Tracks(ids, Rows(found.frames, ids, found.coordinates, ids * 0.0, ids * 0))

@hookimpl
def iht_readers(): return {"odd": Reader()}
@hookimpl
def iht_trackers(): return {"by-frame": by_frame, "iht": by_frame}
@hookimpl
def iht_writers(): return {"ids": Writer()}
"""
KEEPER = """
import json

import numpy as np

from iht_plugin import Feature, Rows, Tracks
from iht_plugin.plugins import hookimpl

def read_ids(path, sequence, only_one):
    found, ids = sequence.detections, np.array(json.loads(path.read_text()))
    rows = Rows(found.frames, ids, found.coordinates, np.ones(len(ids)), np.arange(len(ids)))
    return Tracks(ids, rows)

class JsonStore:
    def __init__(self, sequence, folders):
        self.folder = folders[0]
    def has_saved(self, name):
        return False
    def load(self, name, options):
        file = self.folder / f"{name}.json"
        return Feature.of(*json.loads(file.read_text())) if file.exists() else None
    def save(self, name, options, feature):
        self.folder.mkdir(parents=True, exist_ok=True)
        parts = [feature.kind, feature.values.tolist(), feature.confidence.tolist()]
        (self.folder / f"{name}.json").write_text(json.dumps(parts))
    def has_camera(self, estimator):
        return False
    def load_camera(self, estimator):
        return None
    def save_camera(self, estimator, motion):
        pass

@hookimpl
def iht_results(): return {"ids": read_ids}
@hookimpl
def iht_stores(): return {"json": JsonStore}
"""
HOOK = "from iht_plugin.plugins import hookimpl\n@hookimpl\n"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Make a module an installed plugin of the package `acme`."""

    def install(source):
        (tmp_path / "acme.py").write_text(source)
        info = tmp_path / "acme-2.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 2.0\n")
        (info / "entry_points.txt").write_text("[iht]\nacme = acme\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    sys.modules.pop("acme", None)


def listed(run):
    return {tuple(line.split()[:3]) for line in run.stdout.splitlines()}


def test_the_built_in_plugins_are_listed_with_their_package(iht):
    run = iht("plugins")
    roles = {"tracker": "iht", "reader": "mot", "extractor": "color", "writer": "trackeval"}
    roles |= {"result": "mot", "renderer": "video"}
    assert listed(run) >= {(role, name, "iht-plugin") for role, name in roles.items()}
    assert run.stderr == ""


def test_a_strangers_reader_tracker_and_writer_are_used(iht, install, tmp_path):
    install(STRANGER)
    (tmp_path / "clip.odd").touch()
    iht("track", tmp_path / "clip.odd", "-o", tmp_path, "--tracker", "by-frame", "--writer", "ids")
    assert (tmp_path / "odd.ids").read_text() == "[4, 5]"


@pytest.mark.parametrize(("command", "made"), [("refine", "data/walk.txt"), ("render", "walk.png")])
def test_a_strangers_result_reader_is_used(iht, install, make_sequence, tmp_path, command, made):
    install(KEEPER)
    (tmp_path / "theirs.json").write_text(str([1, 2] * 30))
    out = tmp_path / made if command == "render" else tmp_path
    arguments = [command, make_sequence(), "--tracks", tmp_path / "theirs.json", "-o", out]
    assert iht(*arguments).exit_code == 1
    assert iht(*arguments, "--result-reader", "ids").exit_code == 0
    assert (tmp_path / made).stat().st_size > 0
    run = iht(*arguments, "--result-reader", "idz")
    assert "there is no result reader 'idz'. Installed: mot, ids." in run.stderr


def test_a_result_reader_without_a_result_is_refused(iht, make_sequence, tmp_path):
    run = iht("render", make_sequence(), "-o", tmp_path / "a.png", "--result-reader", "mot")
    assert (run.exit_code, "Give --tracks" in run.stderr) == (1, True)


@pytest.mark.parametrize("saved_before", [False, True])
def test_a_strangers_store_keeps_features(
    iht, install, make_sequence, write_video, tmp_path, saved_before
):
    install(KEEPER)
    folder = make_sequence()
    video, out = write_video(folder / "clip.avi"), tmp_path / "out"
    if saved_before:
        iht("track", folder, "-o", out, "--save-features")
    iht("track", folder, "-o", out, "--save-features", "--store", "json")
    assert (folder / "features" / "color.json").is_file()
    assert (folder / "features" / "color.npz").is_file() == saved_before
    video.unlink()
    for command in (["track", "-o", out], ["explain"]):
        run = iht(*command, folder, "--features", "color", "--store", "json")
        assert (run.exit_code, "features: color" in run.stderr) == (0, True)


def test_an_unknown_store_is_refused_once_for_all_sequences(iht, make_sequence, tmp_path):
    make_sequence("a")
    run = iht("track", make_sequence("b").parent, "-o", tmp_path / "out", "--store", "jsn")
    [line] = run.stderr.splitlines()
    assert "there is no store 'jsn'. Installed: npz." in line


def test_a_plugin_cannot_take_a_built_in_name(iht, install):
    install(STRANGER)
    run = iht("plugins")
    assert ("tracker", "iht", "iht-plugin") in listed(run)
    assert "tracker 'iht' of acme 2.0 is ignored" in run.stderr


@pytest.mark.parametrize(
    "source",
    [
        "import a_module_that_is_absent",
        "raise SystemExit(3)",
        HOOK + "def iht_writers(): raise RuntimeError('no licence')",
        HOOK + "def iht_writers(): return 7",
        HOOK + "def iht_writer(): return {}",
    ],
)
def test_a_plugin_that_fails_is_named_and_does_not_stop_the_others(iht, install, source):
    install(source)
    run = iht("plugins")
    assert "plugin 'acme' of acme 2.0 failed to load" in run.stderr
    assert ("writer", "trackeval", "iht-plugin") in listed(run)


def test_the_core_never_imports_the_adapters():
    sources = Path(iht_plugin.__file__).parent.rglob("*.py")
    lines = [line.strip() for file in sources for line in file.read_text("utf-8").splitlines()]
    assert not [line for line in lines if line.startswith(("from iht_adap", "import iht_adap"))]
