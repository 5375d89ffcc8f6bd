import json

import numpy as np
import pytest
import trackeval

from iht_adapters.scoring import score
from iht_plugin import InputError


def save(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, fmt="%.10g", delimiter=",")


def truth_of(folder):
    return np.loadtxt(folder / "gt" / "gt.txt", delimiter=",")


def official(suite, out, benchmark):
    """What TrackEval itself makes of the files."""
    quiet = {"PRINT_CONFIG": False}
    dataset = trackeval.datasets.MotChallenge2DBox(
        quiet
        | {"GT_FOLDER": str(suite), "SEQ_INFO": dict.fromkeys(p.name for p in suite.iterdir())}
        | {"TRACKERS_FOLDER": str(out.parent), "TRACKERS_TO_EVAL": [out.name]}
        | {"BENCHMARK": benchmark, "SKIP_SPLIT_FOL": True}
    )
    off = ["PRINT_RESULTS", "OUTPUT_SUMMARY", "OUTPUT_DETAILED", "PLOT_CURVES", "TIME_PROGRESS"]
    evaluator = trackeval.Evaluator(quiet | dict.fromkeys(off, False) | {"LOG_ON_ERROR": None})
    metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
    results, _ = evaluator.evaluate([dataset], metrics)
    combined = results["MotChallenge2DBox"][out.name]["COMBINED_SEQ"]["pedestrian"]
    fields = combined["HOTA"] | combined["CLEAR"] | combined["Identity"]
    ratios = ["HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1"]
    return {name: 100 * np.mean(fields[name]) for name in ratios} | {"IDSW": fields["IDSW"]}


def assert_agrees(scores, expected):
    assert {name: scores[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("benchmark", ["MOT15", "MOT17", "MOT20"])
def test_scores_are_those_of_trackevals_evaluator(make_sequence, tmp_path, benchmark):
    random = np.random.default_rng(0)
    for name, other_class in (("a", 6), ("b", 7)):
        folder = make_sequence(name)
        truth = truth_of(folder)
        truth = truth[truth[:, 0] % 7 != 0]
        result = truth[random.random(len(truth)) < 0.9]
        result[:, 2:6] += random.normal(0, 2, (len(result), 4))
        result[result[:, 0] > 14, 1] += 1000
        truth[(truth[:, 1] == 2) & (truth[:, 0] > 20), 6:8] = 0, other_class
        save(folder / "gt" / "gt.txt", truth)
        save(tmp_path / "out" / "data" / f"{name}.txt", result)
    suite, out = tmp_path / "suite", tmp_path / "out"
    chosen = None if benchmark == "MOT17" else benchmark
    assert_agrees(score(suite, out, benchmark=chosen).combined, official(suite, out, benchmark))


def test_trackeval_loads_our_results_on_real_data_and_agrees(data, iht, tmp_path):
    suite, out = data / "mot15", tmp_path / "out"
    assert iht("track", suite, "-o", out, "--features", "none").exit_code == 0
    scores = json.loads(iht("eval", suite, out, "--json").stdout)
    assert_agrees(scores["combined"], official(suite, out, "MOT15"))


def test_an_empty_result_scores_zero_but_a_missing_one_is_an_error(make_sequence, tmp_path):
    folder = make_sequence()
    with pytest.raises(InputError, match=r"walk\.txt: is missing"):
        score(folder, tmp_path)
    (tmp_path / "walk.txt").touch()
    assert score(folder, tmp_path).combined["HOTA"] == 0


def test_ground_truth_that_is_all_flagged_out_is_an_error(make_sequence, tmp_path):
    folder = make_sequence()
    truth = truth_of(folder)
    save(tmp_path / "walk.txt", truth)
    truth[:, 6] = 0
    save(folder / "gt" / "gt.txt", truth)
    with pytest.raises(InputError, match="no row counts"):
        score(folder, tmp_path)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        (0, 31, "frame is 31. Expected 1 to 30"),
        (1, -1, "id is -1"),
        (1, 1, "id is 1. It occurs twice"),
        (2, np.nan, "the box has a missing"),
    ],
)
def test_rows_that_trackeval_cannot_take_are_named(make_sequence, tmp_path, column, value, message):
    folder = make_sequence()
    result = truth_of(folder)
    result[3, column] = value
    save(tmp_path / "walk.txt", result)
    with pytest.raises(InputError, match=f"walk.txt, line 4: {message}"):
        score(folder, tmp_path)


def test_huge_frames_and_ids_cost_no_memory(tmp_path):
    save(tmp_path / "gt.txt", [[2e9, 4e9, 1, 2, 3, 4, 1]])
    assert score(tmp_path / "gt.txt", tmp_path / "gt.txt").combined["HOTA"] == 100


def test_points_match_up_to_the_radius(tmp_path):
    truth, result = tmp_path / "gt.txt", tmp_path / "result.txt"
    save(truth, [[1, 1, 0, 0, 9, 9, 1, 3.5, 4.5, 0]])
    save(result, [[1, 1, 3.5, 5.3, 0, 0, 1, -1, -1, -1]])
    assert [score(truth, result, radius=r).combined["TP"] for r in (1, 0.5)] == [1, 0]
    with pytest.raises(InputError, match="Score it with --radius"):
        score(truth, result)
