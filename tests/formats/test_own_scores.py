"""Result rows keep the scores that the user gave."""

import io
import json

import numpy as np
import pytest

from iht_adapters.writers.plugin import iht_writers
from iht_plugin import Detections, Rows, Tracks
from iht_plugin.plugins import Sequence


def written_scores(scores, sources, ids):
    """The score cells of a result in which each row has a frame of its own."""
    detections = Detections.from_ltwh([1] * len(scores), [[0, 0, 9, 9]] * len(scores), scores)
    count, file = len(sources), io.BytesIO()
    frames, boxes = np.arange(1, count + 1), np.ones((count, 4))
    rows = Rows(frames, np.array(ids), boxes, np.ones(count), np.array(sources))
    tracks = Tracks(np.full(len(scores), -1), rows)
    iht_writers()["trackeval"].write(file, Sequence("clip", detections), tracks)
    return [line.split(",")[6] for line in file.getvalue().decode().splitlines()]


@pytest.mark.parametrize("mode", ["offline", "incremental"])
@pytest.mark.parametrize(("low", "high"), [(0.8, 1), (80, 99), (-3, -2), (1e17, 2e17)])
def test_each_row_has_its_detections_score(iht, make_sequence, tmp_path, mode, low, high):
    folder, out, random = make_sequence(), tmp_path / "out", np.random.default_rng(0)
    given = random.permutation(np.loadtxt(folder / "det" / "det.txt", delimiter=","))
    given[:, 6] = random.uniform(low, high, len(given))
    np.savetxt(folder / "det" / "det.txt", given, fmt="%.17g", delimiter=",")
    iht("track", folder, "-o", out, "--mode", mode, "--writer", "trackeval,table")
    table = np.genfromtxt(out / "tables" / "walk.csv", delimiter=",", names=True)
    seen = table[table["filled"] == 0]
    assert len(seen) > 40
    assert seen["score"].tolist() == given[seen["input_row"].astype(int), 6].tolist()
    result = np.loadtxt(out / "data" / "walk.txt", delimiter=",")
    assert result[:, 6].tolist() == table["score"].tolist()
    assert json.loads(iht("eval", folder, out, "--json").stdout)["combined"]["TP"] == len(result)
    iht("track", folder, "-o", out, "--mode", mode, "--writer", "kitti")
    assert np.loadtxt(out / "data" / "walk.txt", usecols=17).tolist() == table["score"].tolist()


def test_a_score_has_three_decimals_unless_it_needs_more():
    cells = written_scores([87, 0.5, -0.123456, 1e300], range(4), [1] * 4)
    assert cells == ["87.000", "0.500", "-0.123456", "1e+300"]


def test_a_filled_row_gets_the_lower_score_around_its_gap():
    cells = written_scores([90, 20, 70, 30], [0, 1, -1, -1, 2, 3, -1], [1, 2, 1, 2, 1, 2, 1])
    assert list(map(float, cells)) == [90, 20, 70, 20, 70, 30, 70]


def test_a_row_with_no_score_gets_one_on_the_users_scale():
    cells = written_scores([60, 80, 90, np.nan, np.inf], [3, 4, -1], [1, 1, 2])
    assert list(map(float, cells)) == [80, 90, 80]
    assert written_scores([np.nan], [0], [1]) == ["1.000"]
