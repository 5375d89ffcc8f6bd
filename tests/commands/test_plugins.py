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
