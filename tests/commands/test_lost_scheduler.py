import subprocess
import sys

import pytest


def test_a_scheduler_that_is_lost_ends_the_run_with_one_line(make_sequence, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    make_sequence("a")
    suite = make_sequence("b").parent
    with distributed.LocalCluster(n_workers=0, **options) as cluster:
        address = cluster.scheduler_address
        arguments = ["track", suite, "-o", tmp_path / "out", "--scheduler", address]
        command = [sys.executable, "-m", "iht_plugin", *arguments]
        run = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
        assert any("no workers yet" in line for line in run.stderr)
    with run:
        said = run.stderr.read()
    assert run.returncode == 1
    assert said.count("\n") == 1, said
    assert said.startswith(f"Error: the Dask scheduler at {address} was lost")
    assert "--resume" in said
