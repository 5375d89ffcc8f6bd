"""Real processes that are killed, or run out of room, while they write."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")

RUN = """
import os, resource, sys
from pathlib import Path
import numpy as np
from iht_adapters.writers.plugin import iht_writers
from iht_plugin import Detections, InputError, Label, Rows, Tracks
from iht_plugin.pipeline.output import Output
from iht_plugin.plugins import Sequence

out, fault, count = Path(sys.argv[1]), sys.argv[2], int(sys.argv[3])
writers = [iht_writers()[name] for name in ("trackeval", "table", "zip")]
index, boxes = np.arange(count), np.random.default_rng(0).uniform(1, 999, (count, 4))
rows = Rows(index + 1, index * 0 + 1, boxes, np.ones(count), index)
tracks = Tracks(rows.ids, rows, {"team": {1: Label(str(count) * 20, 1.0)}})

def stall(file, *_):
    file.write(b"half")
    file.flush()
    print("writing", flush=True)
    sys.stdin.read()

def limit(size):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

output = Output(out, writers)
try:
    if fault == "stall in table":
        writers[1].write = stall
    if fault == "no room for table":
        limit(100 * count)
    if "zip" not in fault:
        output.write(Sequence("clip", Detections.from_ltwh(rows.frames, boxes)), tracks)
    if fault == "stall in zip":
        writers[2].pack = stall
    if fault == "no room for zip":
        limit(100)
    output.close(["clip"])
except InputError as error:
    sys.exit(str(error))
"""


def command(out, fault="", rows=2000):
    return [sys.executable, "-c", RUN, str(out), fault, str(rows)]


def contents(out, pattern="*"):
    return {path: path.read_bytes() for path in out.rglob(pattern) if path.is_file()}


@pytest.fixture
def earlier(tmp_path):
    subprocess.run(command(tmp_path, rows=50), check=True)
    files = contents(tmp_path)
    assert len(files) == 4
    return files


@pytest.mark.parametrize("place", ["table", "zip"])
def test_a_kill_leaves_every_earlier_file_whole(tmp_path, earlier, place):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command(tmp_path, f"stall in {place}"), **pipes) as process:
        assert process.stdout.readline() == b"writing\n"
        process.kill()
    assert b"half" in contents(tmp_path, ".*.part").values()
    assert contents(tmp_path, "[!.]*") == earlier
    subprocess.run(command(tmp_path), check=True)
    assert (tmp_path / "data" / "clip.txt").read_text().count("\n") == 2000


@pytest.mark.parametrize(("place", "file"), [("table", "clip.csv"), ("zip", "submission.zip")])
def test_running_out_of_room_changes_nothing_and_leaves_no_draft(tmp_path, earlier, place, file):
    # The system refuses a write past the limit on file size as it refuses one to a full disk.
    run = subprocess.run(command(tmp_path, f"no room for {place}"), capture_output=True, text=True)
    assert run.returncode == 1
    assert f"{file}: cannot be written" in run.stderr
    assert len(run.stderr.splitlines()) == 1
    assert contents(tmp_path) == earlier
