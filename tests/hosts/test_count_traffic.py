"""The example counts every car once, in its own direction."""

import re
import runpy
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest
from staging.traffic import two_way_road

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "count_traffic"


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    """Run a script in an empty folder, and return what it prints."""
    monkeypatch.chdir(tmp_path)

    def printed(script, *arguments):
        monkeypatch.setattr(sys, "argv", [str(script), *map(str, arguments)])
        runpy.run_path(str(ROOT / script), run_name="__main__")
        return capsys.readouterr().out

    return printed


def test_the_readme_prints_what_it_shows(run):
    readme = (EXAMPLE / "README.md").read_text("utf-8")
    commands = re.findall(r"^    python (.*)$", readme, re.MULTILINE)
    printed = "".join(run(*shlex.split(command)) for command in commands)
    assert printed == "in: 12, out: 9\n"
    assert printed in readme


@pytest.mark.parametrize("seed", range(8))
def test_the_count_each_way_is_exact_on_a_two_way_road(run, seed):
    scene = two_way_road(seed)
    clip, boxes = scene.detections, scene.detections.coordinates
    rows = np.column_stack([clip.frames, np.full(len(clip), -1), boxes, clip.scores])
    np.savetxt("det.txt", rows, delimiter=",")

    centres = boxes[:, :2] + boxes[:, 2:] / 2
    paths = [centres[scene.objects == car] for car in np.unique(scene.objects)]
    trips = np.array([path[-1] - path[0] for path in paths])
    way, middle = trips[0], (centres.min(axis=0) + centres.max(axis=0)) / 2
    across = np.array([-way[1], way[0]])
    line = np.concatenate([middle - across, middle + across]).round()

    printed = run(EXAMPLE / "count_traffic.py", "det.txt", "--line", *line, "--fps", clip.fps)
    assert printed == f"in: {np.sum(trips @ way > 0)}, out: {np.sum(trips @ way < 0)}\n"
