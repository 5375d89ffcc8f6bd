import json
from importlib import import_module

import pytest


@pytest.mark.parametrize(
    "options", [["--mode", "offline"], ["--mode", "incremental"], ["--tracker", "iht-incremental"]]
)
def test_each_mode_follows_both_walkers(iht, make_sequence, tmp_path, options):
    folder, out = make_sequence(), tmp_path / "out"
    assert iht("track", folder, "-o", out, *options).exit_code == 0
    assert json.loads(iht("eval", folder, out, "--json").stdout)["combined"]["IDF1"] == 100


@pytest.mark.parametrize(
    ("options", "tracker"),
    [
        ([], "iht"),
        (["--mode", "incremental"], "iht-incremental"),
        (["--mode", "offline", "--tracker", "iht"], "iht"),
    ],
)
def test_the_mode_chooses_the_tracker(iht, monkeypatch, options, tracker):
    chosen = []
    command = import_module("iht_plugin.cli.track")
    monkeypatch.setattr(command, "run", lambda job, *_: chosen.append(job.tracker))
    iht("track", "det.txt", "-o", "out", *options)
    assert chosen == [tracker]


def test_a_mode_with_another_tracker_is_refused(iht, make_sequence, tmp_path):
    out = tmp_path / "out"
    run = iht("track", make_sequence(), "-o", out, "--mode", "incremental", "--tracker", "iht")
    assert run.exit_code == 1
    assert "--mode incremental runs the tracker 'iht-incremental'" in run.stderr
    assert not out.exists()
