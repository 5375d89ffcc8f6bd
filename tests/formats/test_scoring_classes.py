"""Ground truth of several classes, and which rules apply to it."""

import json

import numpy as np
import pytest

from iht_adapters.readers.truth import read_truth
from iht_adapters.scoring import TrackEvalScorer, score
from iht_plugin import InputError, Rows


def target(identity, left, rest, size="20,40"):
    return [f"{frame},{identity},{left},0,{size},{rest}" for frame in range(1, 11)]


def found(identity, left, rest="1,-1,-1,-1"):
    return target(identity, left, rest)


@pytest.fixture
def files(tmp_path):
    def write(truth, result, labels=None, name="yard"):
        folder, out = tmp_path / "suite" / name, tmp_path / "out"
        for file, lines in [
            (folder / "gt" / "gt.txt", truth),
            (folder / "gt" / "labels.txt", labels),
            (out / "data" / f"{name}.txt", result),
        ]:
            if lines is not None:
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_text("\n".join(lines))
        return folder, out

    return write


def figures(scores, metric="HOTA"):
    return {name: own[metric] for name, own in scores.classes.items()}


TWO = found(1, 0) + found(2, 100)
PETS = target(1, 0, "1,1,1.0") + target(2, 100, "1,2,1.0")


@pytest.mark.parametrize(
    ("first", "second", "labels", "rules", "names"),
    [
        ("1,1,1.0", "1,2,1.0", ["person", "dog", "cat"], "classes", ["dog", "person"]),
        ("1,7,1.0", "1,40,1.0", None, "classes", ["40", "7"]),
        ("1,0,0,0", "1,2,0,0", None, "classes", ["0", "2"]),
        ("1,1,0,0", "1,9,1,2", None, "VisDrone", ["bus", "pedestrian"]),
        ("1,3,1", "1,3,1", None, "MOT15", []),
        ("1,1,1", "1,1,1", None, "MOT15", []),
        ("1,4.5,1,0", "1,2,1,0", None, "MOT15", []),
    ],
)
def test_a_perfect_result_scores_100(files, first, second, labels, rules, names):
    folder, out = files(target(1, 0, first) + target(2, 100, second), TWO, labels)
    scores = score(folder, out)
    assert (scores.rules, scores.combined["HOTA"], scores.combined["TP"]) == (rules, 100, 20)
    assert figures(scores) == dict.fromkeys(names, 100)
    assert len(read_truth(folder / "gt" / "gt.txt").ids) == 20


@pytest.mark.parametrize(
    ("kind", "labels", "rules", "false"),
    [
        (7, None, "MOT17", 0),
        (3, None, "MOT17", 10),
        (13, None, "MOT20", 10),
        (3, ["pedestrian", "Person_on_vehicle", "car"], "MOT17", 10),
        (3, ["hen", "duck", "goose"], "classes", 0),
    ],
)
def test_rows_that_are_flagged_out_follow_their_rules(files, kind, labels, rules, false):
    scores = score(*files(target(1, 0, "1,1,1") + target(2, 100, f"0,{kind},1"), TWO, labels))
    assert (scores.rules, scores.combined["TP"], scores.combined["FP"]) == (rules, 10, false)


def test_the_named_rules_come_before_the_content(files):
    assert score(*files(PETS, TWO), benchmark="mot17").combined["TP"] == 10
    assert score(*files(PETS, TWO), benchmark="MOT15").classes == {}
    assert list(score(*files(PETS, TWO), benchmark="visdrone").classes) == ["pedestrian", "people"]
    with pytest.raises(InputError, match="column 8 holds no classes of VisDrone"):
        score(*files(target(1, 0, "1,12,0,0"), TWO), benchmark="VisDrone")


def test_boxes_in_visdrones_ignored_regions_do_not_count(files):
    regions = target(0, 190, "0,0,0,0", "60,60") + target(0, 290, "0,11,0,0", "16,60")
    regions += target(0, 302, "0,0,0,0", "9,60") + 2 * target(0, 390, "0,0,0,0", "16,60")
    truth = target(0, 0, "1,4,0,0") + target(1, 210, "1,4,0,0") + regions
    # Inside one region; over half in two together; and under half in two that coincide.
    folder, out = files(truth, found(1, 0) + found(2, 195) + found(3, 300) + found(4, 400))
    scores = score(folder, out)
    assert [scores.combined[name] for name in ("TP", "FN", "FP")] == [10, 0, 10]

    scorer, result = TrackEvalScorer(), np.loadtxt(out / "data" / "yard.txt", delimiter=",")
    frames, ids = result[:, :2].astype(int).T
    ground_truth = scorer.ground_truth(folder, "yard", benchmark=None, radius=None)
    quick = scorer.hota({"yard": (ground_truth, Rows(frames, ids, result[:, 2:6], ids, ids))})
    assert quick.combined["HOTA"] == scores.combined["HOTA"]


def test_visdrones_folder_is_scored_as_it_comes(tmp_path):
    for folder in ("annotations", "out"):
        (tmp_path / folder).mkdir()
    for name, kind in (("a", 4), ("b", 1)):
        truth = target(1, 0, "1,1,0,0") + target(2, 100, f"1,{kind},0,0")
        (tmp_path / "annotations" / f"{name}.txt").write_text("\n".join(truth))
        (tmp_path / "out" / f"{name}.txt").write_text("\n".join(TWO))
    for truth in (tmp_path, tmp_path / "annotations"):
        assert figures(score(truth, tmp_path / "out"), "TP") == {"car": 10, "pedestrian": 30}


def test_a_track_with_no_class_counts_for_the_class_that_it_follows(files):
    result = found(1, 0) + found(2, 100)[:6] + found(2, 500)[6:] + found(3, 900)
    scores = score(*files(PETS, result, ["person", "dog"]))
    assert figures(scores, "FP") == figures(scores, "FN") == {"dog": 4, "person": 0}
    assert scores.combined["FP"] == 14


@pytest.mark.parametrize("where", ["column", "labels"])
def test_a_results_own_classes_are_used(files, where):
    truth = PETS + target(3, 200, "1,2,1.0")
    rests = ["1,1,-1,-1", "1,2,-1,-1"] if where == "column" else ["1,-1,-1,-1"] * 2
    result = found(5, 0, rests[0]) + found(6, 100, rests[1]) + found(7, 200, rests[0])
    folder, out = files(truth, result, ["person", "dog"])
    if where == "labels":
        (out / "labels").mkdir()
        votes = "id,feature,label,confidence\n5,class,person,1\n6,class,dog,1\n7,class,Person,1\n"
        (out / "labels" / "yard.csv").write_text(votes)
    scores = score(folder, out)
    assert figures(scores, "FP") == {"dog": 0, "person": 10}
    assert figures(scores, "FN") == {"dog": 10, "person": 0}
    assert scores.combined["HOTA"] == 100


def test_classes_that_are_numbered_another_way_are_named_and_not_used(files, caplog):
    scores = score(*files(PETS, found(1, 0, "1,0,-1,-1") + found(2, 100, "1,1,-1,-1")))
    assert figures(scores) == {"1": 100, "2": 100}
    assert "seldom those of the ground truth" in caplog.text


def test_an_empty_result_scores_0_in_each_class(files):
    assert figures(score(*files(PETS, []))) == {"1": 0, "2": 0}


def test_the_output_names_the_rules_and_the_classes(iht, files):
    folder, out = files(PETS, TWO, ["person", "dog"])
    run = iht("eval", folder, out)
    assert "Rules: classes." in run.stderr
    assert {"dog", "person", "COMBINED"} <= set(run.stdout.split())
    answer = json.loads(iht("eval", folder, out, "--json").stdout)
    assert (answer["rules"], answer["classes"]["dog"]["HOTA"]) == ("classes", 100)
