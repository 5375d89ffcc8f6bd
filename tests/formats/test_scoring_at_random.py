"""Our sparse counting gives stock TrackEval's scores on random clips, and scales."""

import tracemalloc

import growth
import numpy as np
import pytest
import trackeval

from iht_adapters.scoring import matching, score
from iht_adapters.scoring.metrics import COUNTS, RATIOS
from iht_plugin.cli import console

FRAMES, SEQUENCES = 25, ("a", "b")
QUIET = {"PRINT_CONFIG": False}
KITTI_TYPES = ["Car", "Car", "Car", "Van", "Pedestrian", "Pedestrian", "Person", "DontCare"]


@pytest.fixture(params=range(24))
def random(request, monkeypatch):
    """Every other seed takes the ways of a large clip: the sparse solver, and many batches."""
    if request.param % 2:
        monkeypatch.setattr(matching, "LARGEST_MATRIX", 0)
        monkeypatch.setattr(matching, "BATCH_PAIRS", 7)
    return np.random.default_rng(request.param)


def clip(random):
    """True and found rows of frame, id and box: crowded, shuffled, with gaps, swaps and twins."""
    count = random.integers(2, 14)
    walks = random.uniform(0, 120, (count, 2)) + random.normal(0, 3, (FRAMES, count, 2)).cumsum(0)
    sizes = random.uniform(20, 60, (count, 2))

    def side(noise):
        is_seen = random.random((FRAMES, count)) < random.uniform(0.1, 1.3, count)
        frames, ids = np.nonzero(is_seen & (random.random((FRAMES, 1)) < 0.85))
        boxes = np.hstack([walks[frames, ids], sizes[ids]]) + random.normal(0, noise, (len(ids), 4))
        return np.column_stack([frames + 1, ids, boxes])

    truth, result = side(0), side(random.choice([0, 2, 6]))
    for start in random.integers(FRAMES, size=3):
        later = result[:, 0] > start
        result[later, 1] = random.permutation(2 * count)[result[later, 1].astype(int)]
    twins = result[random.random(len(result)) < random.choice([0, 0.3])] + [0, 100, 0, 0, 0, 0]
    digits = random.choice([0, 3])
    return [random.permutation(rows).round(digits) for rows in (truth, np.vstack([result, twins]))]


def save(path, rows, delimiter=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, fmt="%s", delimiter=delimiter)


def assert_stock_scores(scores, dataset, kind):
    metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(dict(QUIET))]
    metrics.append(trackeval.metrics.Identity(dict(QUIET)))
    expected = {name: {} for name in ("combined", *SEQUENCES)}
    raw = {name: dataset.get_raw_seq_data("out", name) for name in SEQUENCES}
    data = {name: dataset.get_preprocessed_seq_data(raw[name], kind) for name in SEQUENCES}
    for metric in metrics:
        found = {name: metric.eval_sequence(data[name]) for name in SEQUENCES}
        for name, fields in {**found, "combined": metric.combine_sequences(found)}.items():
            expected[name] |= fields
    for name, ours in {**scores.sequences, "combined": scores.combined}.items():
        stock = {key: 100 * np.mean(expected[name][key]) for key in RATIOS}
        stock |= {key.removeprefix("CLR_"): expected[name][key] for key in COUNTS}
        assert ours == pytest.approx(stock, abs=1e-9), name


def mot_dataset(folder, benchmark):
    places = {"GT_FOLDER": str(folder / "gt"), "TRACKERS_FOLDER": str(folder)}
    choices = {"TRACKERS_TO_EVAL": ["out"], "SEQ_INFO": dict.fromkeys(SEQUENCES, FRAMES)}
    config = QUIET | places | choices | {"BENCHMARK": benchmark, "SKIP_SPLIT_FOL": True}
    return trackeval.datasets.MotChallenge2DBox(config)


@pytest.mark.parametrize("benchmark", ["MOT15", "MOT17", "MOT20"])
def test_boxes_score_as_in_stock_trackeval(random, benchmark, tmp_path):
    for name in SEQUENCES:
        truth, result = clip(random)
        classes = np.append([1, 1], random.choice([1, 1, 1, 3, 6, 7], 20))[truth[:, 1].astype(int)]
        flags = (classes == 1) & (random.random(len(truth)) < 0.95)
        save(tmp_path / "gt" / name / "gt" / "gt.txt", np.column_stack([truth, flags, classes]))
        save(tmp_path / "out" / "data" / f"{name}.txt", np.insert(result, 6, 1, axis=1))
    scores = score(tmp_path / "gt", tmp_path / "out", benchmark=benchmark)
    assert_stock_scores(scores, mot_dataset(tmp_path, benchmark), "pedestrian")


def test_points_score_as_in_stock_trackeval(random, tmp_path):
    for name in SEQUENCES:
        truth, result = clip(random)
        result[:, 4:] = 0
        rows = np.column_stack([truth, np.ones(len(truth)), truth[:, 2:4]])
        save(tmp_path / "gt" / name / "gt" / "gt.txt", rows)
        save(tmp_path / "out" / "data" / f"{name}.txt", np.insert(result, 6, 1, axis=1))
    dataset = mot_dataset(tmp_path, "MOT15")
    dataset._calculate_similarities = lambda true, found: dataset._calculate_euclidean_similarity(
        true[:, :2], found[:, :2], zero_distance=20
    )
    assert_stock_scores(score(tmp_path / "gt", tmp_path / "out", radius=10), dataset, "pedestrian")


@pytest.mark.parametrize("kind", ["car", "pedestrian"])
def test_kitti_scores_as_in_stock_trackeval(random, kind, tmp_path):
    for name in SEQUENCES:
        for folder, rows in zip(("gt/label_02", "out/data"), clip(random), strict=True):
            frames, ids = rows[:, :2].T.astype(int)
            types = [kind, kind, *random.choice(KITTI_TYPES if "gt" in folder else [kind], 200)]
            hidden = random.choice([0, 0, 0, 0, 0.5, 1, 3], (len(rows), 2))
            corners = np.hstack([rows[:, 2:4], rows[:, 2:4] + rows[:, 4:]])
            numbers = np.column_stack([hidden, 0 * ids, corners, np.ones((len(rows), 7))])
            table = np.column_stack([frames - 1, ids, np.array(types)[ids], numbers])
            save(tmp_path / folder / f"{name}.txt", table, " ")
    scores = score(tmp_path / "gt", tmp_path / "out", benchmark=f"KITTI-{kind}")
    seqmap = "".join(f"{name} empty 0 {FRAMES}\n" for name in SEQUENCES)
    (tmp_path / "gt" / "evaluate_tracking.seqmap.training").write_text(seqmap)
    places = {"GT_FOLDER": str(tmp_path / "gt"), "TRACKERS_FOLDER": str(tmp_path)}
    dataset = trackeval.datasets.Kitti2DBox(QUIET | places | {"TRACKERS_TO_EVAL": ["out"]})
    assert_stock_scores(scores, dataset, kind)


@pytest.mark.parametrize(("frames", "at_once"), [(2000, 2), (4, 1000)])
def test_memory_grows_with_the_boxes_and_not_with_the_pairs_of_ids(frames, at_once, tmp_path):
    work = growth.scoring(tmp_path, frames, at_once, life=2)  # 2,000 ids, 4,000 true boxes
    tracemalloc.start()
    try:
        work()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 2000 * 2000 * 8 / 2  # half of one table of all pairs


def test_long_scoring_shows_progress(iht, tmp_path, monkeypatch):
    growth.scoring(tmp_path, frames=100, at_once=2)
    files = tmp_path / "gt.txt", tmp_path / "result.txt"
    assert "Scoring" not in iht("eval", *files).stderr
    monkeypatch.setattr(console, "LOG_FILE_SECONDS", (0, 0))
    assert "Scoring: 100%" in iht("eval", *files).stderr
