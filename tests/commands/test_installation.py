"""What can only be seen from a new process: installed packages, and what gets imported."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FOLDERS = {"iht_plugin": "iht_plugin", "adapters": "iht_adapters", "configs": "iht_configs"}
LITTER = shutil.ignore_patterns("__pycache__", "build", "*.egg-info")


def python(*arguments, site=None):
    folders = filter(None, [site, os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, folders))}
    command = [sys.executable, *map(str, arguments)]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return run


def pip(command, *arguments):
    python("-m", "pip", command, "--no-deps", "--no-index", "--no-build-isolation", *arguments)


def imported(*arguments):
    report = python("-X", "importtime", "-m", "iht_plugin", *arguments).stderr
    return {line.rpartition("|")[2].strip() for line in report.splitlines()}


def test_the_example_plugin_installs_and_tracks(make_sequence, write_video, tmp_path):
    source = shutil.copytree(ROOT / "examples/custom_extractor", tmp_path / "source", ignore=LITTER)
    site, folder = tmp_path / "site", make_sequence()
    pip("install", "--target", site, source)
    write_video(folder / "clip.avi")

    listing = python("-m", "iht_plugin", "plugins", site=site).stdout
    assert ["extractor", "stripes", "iht-stripes", "0.1.0"] in map(str.split, listing.splitlines())
    arguments = ["track", folder, "-o", tmp_path / "out", "--features", "stripes"]
    notices = python("-m", "iht_plugin", *arguments, site=site).stderr
    assert "features: stripes (histogram, on 60)" in notices
    assert "walk: 2 tracks" in notices


def test_the_wheel_holds_every_source_file_under_our_own_names(tmp_path):
    expected = set()
    for folder, package in FOLDERS.items():
        copy = shutil.copytree(ROOT / folder, tmp_path / folder, ignore=LITTER)
        files = (file for file in copy.rglob("[!.]*") if file.is_file())
        expected |= {f"{package}/{file.relative_to(copy).as_posix()}" for file in files}
    for file in (ROOT / "pyproject.toml", *ROOT.glob("README.md")):
        shutil.copy(file, tmp_path)
    pip("wheel", "--wheel-dir", tmp_path, tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_help_imports_nothing_heavy():
    modules = imported("--help")
    assert "click" in modules
    assert not modules & {"numba", "cv2", "scipy", "trackeval", "iht_adapters"}


def test_tracking_boxes_imports_neither_opencv_nor_trackeval(make_sequence, tmp_path):
    modules = imported("track", make_sequence(), "-o", tmp_path / "out")
    assert "numba" in modules
    assert not modules & {"cv2", "trackeval", "scipy.optimize", "lap"}


@pytest.mark.parametrize(("option", "exit_code"), [([], 0), (["--features", "color"], 1)])
def test_without_opencv_only_colour_that_was_asked_for_fails(
    iht, make_sequence, write_video, tmp_path, monkeypatch, option, exit_code
):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    monkeypatch.setitem(sys.modules, "cv2", None)
    run = iht("track", folder, "-o", tmp_path / "out", *option)
    assert run.exit_code == exit_code
    assert "cannot extract color" in run.stderr


def test_a_read_only_package_compiles_once_and_says_so(tmp_path, monkeypatch):
    """A file in the place of `__pycache__` keeps even the superuser from writing there."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "__pycache__").touch()
    (tmp_path / "site" / "adding.py").write_text(
        "import logging, numpy\nfrom iht_plugin.compiled import kernel\n"
        "logging.basicConfig(level=logging.INFO)\n"
        "@kernel\ndef add(values):\n    return numpy.sum(values)\n"
    )
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    program = (
        "from adding import *; import sys; print(add(numpy.ones(3)), 'scipy.linalg' in sys.modules)"
    )
    first, second = (python("-c", program, site=tmp_path / "site") for _ in range(2))
    assert ("Compiling" in first.stderr, "Compiling" in second.stderr) == (True, False)
    assert second.stdout == "3.0 False\n"
