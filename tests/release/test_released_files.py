"""Files that a release wrote or read still open, and still act.

make_files.py and make_version_2.py made them. The checkpoints are tested in tests/live.
"""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from iht_plugin import Detections, explain, load_settings, track

FILES = Path(__file__).with_name("files")
EVERY_KEY = FILES / "every-key.toml"


@pytest.fixture
def files(tmp_path):
    return shutil.copytree(FILES, tmp_path / "files")


@pytest.fixture
def tracked(iht, tmp_path):
    """The result's rows and the run's notices. The cost has no weights that might be retrained."""

    def run(folder, *options):
        done = iht("track", folder, "-o", tmp_path / "out", "--set", "cost=motion", *options)
        assert done.exit_code == 0, done.stderr
        result = tmp_path / "out" / "data" / f"{folder.name}.txt"
        return np.loadtxt(result, delimiter=","), done.stderr

    return run


def players_turn_back(rows):
    """Whether the player who starts on the left of `meeting` also ends there."""
    first, last = (rows[rows[:, 0] == frame] for frame in (1, 40))
    return first[first[:, 2].argmin(), 1] == last[last[:, 2].argmin(), 1]


def walker(score=0.9):
    """One target, which is missed in frames 21 to 23."""
    frames = [*range(1, 21), *range(24, 44)]
    boxes = [[200 + 2 * frame, 70, 30, 60] for frame in frames]
    return Detections.from_ltwh(frames, boxes, np.linspace(score, 1, len(frames)), fps=10)


def test_every_key_of_a_settings_file_keeps_its_value():
    written, loaded = tomllib.loads(EVERY_KEY.read_text()), load_settings(EVERY_KEY).model_dump()
    assert loaded["weights"] == FILES.resolve() / written.pop("weights")
    for key, value in written.items():
        if isinstance(value, dict):
            assert value.items() <= loaded[key].items()
        else:
            assert loaded[key] == value, key


def test_a_settings_file_decides_what_is_dropped_and_filled():
    detections = walker(score=0.35)
    tracks = track(detections, EVERY_KEY)
    assert np.array_equal(tracks.ids < 0, detections.scores < 0.45)
    assert 22 not in tracks.rows.frames
    assert 22 in track(detections, load_settings(EVERY_KEY, {"fill_seconds": 1})).rows.frames


@pytest.mark.parametrize("name", ["trained.toml", "trained-2.toml"])
def test_trained_weights_decide_the_links(files, name):
    settings = load_settings(files / name, {"walker_weight": 0})
    why = explain(walker(), settings)
    assert set(why.tracks.ids) == {1}
    shipped = explain(walker(), load_settings(settings, {"weights": None}))
    assert why.at(22)[0].motion != shipped.at(22)[0].motion

    # The same file, with an output bias that speaks against every link.
    with np.load(settings.weights) as stored:
        arrays = dict(stored)
    arrays["last"][:, -1] -= 1000
    np.savez(files / "averse.npz", **arrays)
    averse = track(walker(), load_settings(settings, {"weights": files / "averse.npz"}))
    assert averse.ids[19] != averse.ids[20]


def test_saved_colours_decide_a_meeting_without_the_video(files, tracked):
    agile = ("--set", "motion.speed_spread=1", "--set", "motion.speed_memory_seconds=1")
    (files / "meeting" / "clip.mp4").unlink()
    assert players_turn_back(tracked(files / "meeting", *agile)[0])
    assert not players_turn_back(tracked(files / "meeting", *agile, "--features", "none")[0])


def test_saved_camera_motion_bridges_a_jolt_without_the_video(files, tracked):
    (files / "jolt" / "clip.mp4").unlink()
    (files / "jolt" / "features" / "color.npz").unlink()
    assert len(set(tracked(files / "jolt")[0][:, 1])) == 1
    shutil.rmtree(files / "jolt" / "features")
    assert len(set(tracked(files / "jolt")[0][:, 1])) == 2


def test_saved_files_still_match_their_video(files, tracked):
    _, notices = tracked(files / "meeting", "--save-features")
    assert f"using {files / 'meeting' / 'features' / 'color.npz'}" in notices
    assert "stale" not in notices
    assert "meeting: saved" not in notices


def test_saved_files_still_notice_other_detections(files, tracked):
    detections = files / "meeting" / "det" / "det.txt"
    detections.write_text(detections.read_text().replace("0.9", "0.8"))
    assert "color.npz is stale: it was saved for other detections" in tracked(files / "meeting")[1]


def test_corrections_overturn_a_crossing(files, tracked):
    boxes_alone = (files / "meeting", "--features", "none")
    assert not players_turn_back(tracked(*boxes_alone)[0])
    assert players_turn_back(tracked(*boxes_alone, "--corrections", files / "corrections.txt")[0])


def test_corrections_of_version_2_name_the_players_and_overturn_a_crossing(
    files, tracked, tmp_path
):
    boxes_alone = (files / "meeting", "--features", "none")
    assert players_turn_back(tracked(*boxes_alone, "--corrections", files / "corrections-2.txt")[0])
    labels = "".join(file.read_text() for file in (tmp_path / "out").rglob("*.csv"))
    assert "Ada Lovelace" in labels and "No #7" in labels


def test_corrections_of_version_2_leave_out_what_is_no_target(files, tracked):
    rows, _ = tracked(files / "meeting", "--corrections", files / "not-a-target-2.txt")
    assert rows[rows[:, 0] == 1, 2].round(-1).tolist() == [200]
