import sys

import numpy as np
import pytest
from scenes import walkers

DYING_PLUGIN = """
import os
from iht_plugin import track
from iht_plugin.plugins import hookimpl

def dying(detections, settings, progress=None):
    if detections.frames.max() == 61:
        os._exit(1)
    return track(detections, settings)

@hookimpl
def iht_trackers():
    return {"dying": dying}
"""


@pytest.fixture
def suite(tmp_path):
    for seed, name in enumerate("abc"):
        clip, _ = walkers(seed, frames=60 + seed, miss=0.05, width=200)
        (tmp_path / "suite" / name / "det").mkdir(parents=True)
        rows = np.column_stack([clip.frames, -np.ones(len(clip)), clip.coordinates, clip.scores])
        np.savetxt(tmp_path / "suite" / name / "det" / "det.txt", rows, delimiter=",")
    return tmp_path / "suite"


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        yield cluster.scheduler_address


@pytest.fixture(params=["one job", "two jobs", "dask"])
def where(request):
    if request.param == "dask":
        return ["--scheduler", request.getfixturevalue("scheduler")]
    return ["--jobs", 1 if request.param == "one job" else 2]


def contents(out):
    return {file.relative_to(out): file.read_bytes() for file in out.rglob("*") if file.is_file()}


def test_the_files_are_the_same_wherever_the_work_is_done(iht, suite, tmp_path, monkeypatch, where):
    monkeypatch.chdir(tmp_path)
    iht("track", "suite", "-o", "here", "--writer", "zip,table")
    run = iht("track", "suite", "-o", "there", "--writer", "zip,table", *where)
    assert run.stderr.count("tracks in") == 3
    assert contents(tmp_path / "there") == contents(tmp_path / "here")


def test_failed_sequences_are_named_and_a_rerun_does_only_those(iht, suite, tmp_path, where):
    out, detections, reads = tmp_path / "out", suite / "a/det/det.txt", suite / "b/features/n.csv"
    whole = detections.read_text()
    detections.write_text(whole + "1,1,oops\n")
    reads.parent.mkdir()
    reads.write_text("1,1,1,oops,1,1,1\n")
    run = iht("track", suite, "-o", out, *where)
    assert run.exit_code == 1
    assert f"Error: {detections}, line" in run.stderr
    assert f"Error: {reads}, line 1" in run.stderr
    assert "2 of 3 sequences failed: a, b." in run.stderr
    assert [file.name for file in (out / "data").iterdir()] == ["c.txt"]

    detections.write_text(whole)
    reads.unlink()
    rerun = iht("track", suite, "-o", out, "--resume", *where)
    assert (rerun.exit_code, rerun.stderr.count("tracks in")) == (0, 2)
    assert "c.txt" not in rerun.stderr


def test_a_rerun_skips_only_what_is_still_right(iht, suite, tmp_path):
    def redone(*options):
        return iht("track", suite, "-o", tmp_path / "out", "--resume", *options).stderr.count(
            "tracks in"
        )

    assert (redone(), redone()) == (3, 0)
    (tmp_path / "out/data/a.txt").unlink()
    (suite / "b/seqinfo.ini").write_text("[Sequence]\nframeRate=10\n")
    assert (redone(), redone("--set", "sweeps=5")) == (2, 3)


def test_a_worker_that_dies_loses_only_its_own_sequence(iht, suite, tmp_path, monkeypatch):
    (info := tmp_path / "site" / "dying-1.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: dying\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[iht]\ndying = dying_plugin\n")
    (info.parent / "dying_plugin.py").write_text(DYING_PLUGIN)
    monkeypatch.syspath_prepend(info.parent)
    run = iht("track", suite, "-o", tmp_path / "out", "--tracker", "dying", "--jobs", 2)
    assert "1 of 3 sequences failed: b." in run.stderr
    assert sorted(file.stem for file in (tmp_path / "out" / "data").iterdir()) == ["a", "c"]


def test_without_dask_one_line_says_what_to_install(iht, suite, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = iht("track", suite, "-o", tmp_path / "out", "--scheduler", "unused")
    assert run.stderr == 'Error: --scheduler needs Dask: pip install ".[dask]"\n'
