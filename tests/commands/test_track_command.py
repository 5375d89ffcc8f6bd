import json

import numpy as np
import pytest


def result_rows(out, name="walk"):
    return np.loadtxt(out / "data" / f"{name}.txt", delimiter=",")


def test_a_suite_is_tracked_and_scored(iht, make_sequence, tmp_path):
    make_sequence("007")
    suite, out = make_sequence("=1+1{x}").parent, tmp_path / "out"
    run = iht("track", suite, "-o", out)
    assert (run.exit_code, run.stdout) == (0, "")
    assert sorted(path.name for path in out.glob("data/*")) == ["007.txt", "=1+1{x}.txt"]

    scores = json.loads(iht("eval", suite, out, "--json").stdout)
    assert scores["combined"]["IDF1"] == 100
    assert scores["sequences"]["007"]["IDSW"] == 0
    table = iht("eval", suite, out).stdout.splitlines()
    assert [line.split()[0] for line in table[2:]] == ["007", "=1+1{x}", "COMBINED"]


def test_an_empty_file_gives_an_empty_result_named_after_it(iht, tmp_path):
    (tmp_path / "night.txt").touch()
    assert iht("track", tmp_path / "night.txt", "-o", tmp_path / "out").exit_code == 0
    assert (tmp_path / "out" / "data" / "night.txt").read_bytes() == b""


def test_points_are_written_as_boxes_of_no_size(iht, tmp_path):
    rows = "".join(f"{frame},-1,-1,-1,-1,-1,1,3.5,7.25,0\n" for frame in range(1, 21))
    (tmp_path / "walk.txt").write_text(rows)
    iht("track", tmp_path / "walk.txt", "-o", tmp_path, "--points", "--fps", 10)
    assert result_rows(tmp_path)[:, 1:6].tolist() == [[1, 3.5, 7.25, 0, 0]] * 20


@pytest.mark.parametrize(
    ("option", "used"),
    [
        ([], "color (histogram, on 60), team (label, on 30)"),
        (["--features", "none"], "none"),
        (["--features", "team, rgb"], "rgb (histogram, on 60), team (label, on 30)"),
    ],
)
def test_the_features_in_use_are_named(iht, make_sequence, write_video, tmp_path, option, used):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    (folder / "features").mkdir()
    np.savez(folder / "features" / "team.npz", values=["home", ""] * 30)
    assert f"features: {used}\n" in iht("track", folder, "-o", tmp_path / "out", *option).stderr


def test_a_setting_reaches_the_tracker(iht, make_sequence, tmp_path):
    folder = make_sequence()
    lines = (folder / "det" / "det.txt").read_text().splitlines()
    (folder / "det" / "det.txt").write_text("\n".join(lines[:30] + lines[32:]))
    for seconds, rows in ((0, 58), (0.5, 60)):
        changes = ["--set", f"fill_seconds={seconds}", "--set", "smooth_seconds=auto"]
        iht("track", folder, "-o", tmp_path, *changes)
        assert len(result_rows(tmp_path)) == rows


@pytest.mark.parametrize(
    ("option", "message"),
    [
        (["--set", "max_gap=1"], "no setting 'max_gap'"),
        (["--set", "sweeps"], "Expected KEY=VALUE"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--tracker", "sort"], "no tracker 'sort'. Installed: iht"),
        (["--features", "colour"], "no feature 'colour'. Choose from: blue-ratio, color"),
        (["--features", "color"], "with --frames"),
        (["--frames", "absent.mp4"], "absent.mp4: no such video"),
        (["--camera", "frame"], "Expected a file, or one of: frames, boxes"),
        (["--camera", "frames"], "--camera frames needs frames"),
        (["--fps", "0"], "fps is 0"),
    ],
)
def test_a_bad_option_gets_one_line(iht, make_sequence, tmp_path, option, message):
    run = iht("track", make_sequence(), "-o", tmp_path / "out", *option)
    [line] = run.stderr.splitlines()
    assert run.exit_code == 1
    assert message in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("file", ["det/det.txt", "features/jersey.csv"])
def test_a_faulty_file_is_named_and_leaves_the_output_alone(iht, make_sequence, tmp_path, file):
    broken = make_sequence() / file
    broken.parent.mkdir(exist_ok=True)
    broken.write_text("1,1,1,\x1b[2J,1,1,1\n")
    run = iht("track", tmp_path / "suite", "-o", tmp_path / "out")
    assert run.stderr.startswith(f"Error: {broken}, line 1: ")
    assert r'is "\x1b[2J"' in run.stderr
    assert not (tmp_path / "out").exists()


def test_an_output_folder_that_is_a_file_is_refused(iht, make_sequence, tmp_path):
    (tmp_path / "out").touch()
    assert "is a file, not a folder" in iht("track", make_sequence(), "-o", tmp_path / "out").stderr


def test_a_folder_without_sequences_is_refused(iht, tmp_path):
    assert "no detections found" in iht("track", tmp_path, "-o", tmp_path / "out").stderr
