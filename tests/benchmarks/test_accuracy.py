import accuracy
import numpy as np
import pytest
from click.testing import CliRunner
from polish import polishings
from suites import load_suites

from iht_plugin import InputError


def table(*arguments):
    run = CliRunner().invoke(accuracy.main, list(map(str, arguments)), catch_exceptions=False)
    header, _, row = (
        [c.strip() for c in line.split("|")[1:-1]] for line in run.stdout.splitlines()
    )
    return dict(zip(header, row, strict=True))


def test_a_folder_without_sequences_is_no_suite(make_sequence, tmp_path):
    make_sequence()
    (tmp_path / "samples").mkdir()
    assert [suite.name for suite in load_suites(tmp_path)] == ["suite"]
    with pytest.raises(InputError, match="no suite 'samples'"):
        load_suites(tmp_path, ["samples"])


def test_polishing_fills_gaps_of_up_to_a_second():
    rows = np.array([[frame, 1, frame, 0, 5, 5] for frame in (1, 11, 22)], float)
    assert polishings(rows, fps=10)["filled"][:, 2].tolist() == [*range(1, 12), 22]


def test_we_are_scored_with_features_only_where_there_are_any(make_sequence, tmp_path):
    folder = make_sequence()
    row = table(tmp_path, "--no-peers")
    assert float(row["IHT, boxes alone"]) > 90
    assert row["IHT, with features"] == ""
    (folder / "features").mkdir()
    np.savez(folder / "features" / "team.npz", values=["home", "away"] * 30)
    assert float(table(tmp_path, "--no-peers")["IHT, with features"]) > 90


def test_the_peers_are_scored_once(make_sequence, tmp_path, monkeypatch):
    pytest.importorskip("peers", reason="the extra `bench` is not installed")
    make_sequence()
    row = table(tmp_path, "--cache", tmp_path / ".cache")
    shipped, polished = (float(cell.split()[0]) for name, cell in row.items() if "peer" in name)
    assert 90 < shipped <= polished
    monkeypatch.setattr("peer_scores.run_peer", lambda *_: pytest.fail("run again"))
    assert table(tmp_path, "--cache", tmp_path / ".cache") == row
