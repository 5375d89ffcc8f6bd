import json
import shutil

import numpy as np
import pytest
import trackeval

from iht_adapters.scoring import score
from iht_adapters.writers.plugin import iht_writers
from iht_plugin import Detections, InputError, Tracks
from iht_plugin.data.tracks import Label, Rows
from iht_plugin.pipeline.output import Output
from iht_plugin.plugins import Sequence

TYPES = ["Car", "Car", "Van", "Pedestrian", "Person", "DontCare", "Cyclist"]
GUESSES = ["car", "car", "car", "person", "person", "car", "bicycle"]
CAR = "0 1 Car 0 0 0 10 10 60 60 1 1 1 1 1 1 1\n"


@pytest.fixture
def truth(tmp_path):
    (tmp_path / "gt" / "label_02").mkdir(parents=True)
    for name in ("0000", "0001"):
        with (tmp_path / "gt" / "label_02" / f"{name}.txt").open("w") as file:
            for frame in [*range(8), *range(10, 20)]:
                for target, kind in enumerate(TYPES):
                    left, identity = 100 * target + frame, -1 if kind == "DontCare" else target
                    hidden = int(frame == 3), 3 * (frame == 5)
                    box = left, 10, left + 50, 70
                    print(frame, identity, kind, *hidden, 0, *box, *[1] * 7, file=file)
    return tmp_path / "gt"


def write(out, writer):
    random = np.random.default_rng(0)
    for name in ("0000", "0001"):
        frames, targets = np.nonzero(random.random((20, len(TYPES))) < 0.9)
        boxes = random.normal([0, 10, 50, 60], 3, (len(frames), 4))
        boxes[:, 0] += 100 * targets + frames
        ids, index = targets + 1 + 10 * (frames > 12), np.arange(len(frames))
        votes = {int(identity): Label(GUESSES[identity % 10 - 1], 1) for identity in ids}
        rows = Rows(frames + 1, ids, boxes, np.ones(len(ids)), index)
        sequence = Sequence(name, Detections.from_ltwh(frames + 1, boxes))
        labels = {"class": votes} if writer == "kitti" else {}
        Output(out, [iht_writers()[writer]]).write(sequence, Tracks(ids, rows, labels))
    return out


def official(truth, out, length):
    """By sequence and class: what TrackEval itself makes of the files."""
    names = sorted(path.stem for path in (truth / "label_02").iterdir())
    seqmap = truth / "evaluate_tracking.seqmap.training"
    seqmap.write_text("".join(f"{name} empty 000000 {length:06}\n" for name in names))
    quiet = {"PRINT_CONFIG": False}
    folders = {"GT_FOLDER": str(truth), "TRACKERS_FOLDER": str(out.parent)}
    dataset = trackeval.datasets.Kitti2DBox(quiet | folders | {"TRACKERS_TO_EVAL": [out.name]})
    dataset.should_classes_combine = True
    off = ["PRINT_RESULTS", "OUTPUT_SUMMARY", "OUTPUT_DETAILED", "PLOT_CURVES", "TIME_PROGRESS"]
    evaluator = trackeval.Evaluator(quiet | dict.fromkeys(off, False) | {"LOG_ON_ERROR": None})
    metrics = [trackeval.metrics.HOTA(), trackeval.metrics.CLEAR(), trackeval.metrics.Identity()]
    results, _ = evaluator.evaluate([dataset], metrics)
    seqmap.unlink()
    return results["Kitti2DBox"][out.name]


def assert_agrees(scores, expected):
    fields = expected["HOTA"] | expected["CLEAR"] | expected["Identity"]
    for name in ("HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1"):
        assert scores[name] == pytest.approx(100 * np.mean(fields[name]))
    assert (scores["IDSW"], scores["FP"]) == (fields["IDSW"], fields["CLR_FP"])


def assert_all_agree(truth, out, length):
    expected = official(truth, out, length)
    assert_agrees(score(truth, out).combined, expected["COMBINED_SEQ"]["cls_comb_det_av"])
    for kind in ("car", "pedestrian"):
        scores = score(truth, out, benchmark=f"kitti-{kind}")
        assert scores.combined["HOTA"] > 20
        for name, figures in {**scores.sequences, "COMBINED_SEQ": scores.combined}.items():
            assert_agrees(figures, expected[name][kind])


def test_stock_trackeval_takes_our_kitti_files_and_gives_our_scores(truth, tmp_path):
    assert_all_agree(truth, write(tmp_path / "out", "kitti"), 20)


def test_real_kitti_files_score_as_in_stock_trackeval(data, tmp_path):
    for sample, folder in (("labels", "gt/label_02"), ("permatrack", "out/data")):
        (tmp_path / folder).mkdir(parents=True)
        shutil.copy(data / "samples" / f"kitti-0014-{sample}.txt", tmp_path / folder / "0014.txt")
    assert_all_agree(tmp_path / "gt", tmp_path / "out", 106)


def test_labels_are_recognised_as_a_file_a_folder_or_a_data_set(iht, truth, tmp_path):
    out = write(tmp_path / "out", "kitti")
    whole, folder, file = (
        json.loads(iht("eval", path, out, "--json").stdout)
        for path in (truth, truth / "label_02", truth / "label_02" / "0001.txt")
    )
    assert whole == folder
    assert file["sequences"] == {"0001": whole["sequences"]["0001"]}


def test_mot_rows_are_scored_once_their_class_is_named(truth, tmp_path):
    mot, kitti = write(tmp_path / "a", "trackeval"), write(tmp_path / "b", "kitti-pedestrian")
    with pytest.raises(InputError, match="Give --benchmark KITTI-car"):
        score(truth, mot)
    ours, theirs = (score(truth, out, benchmark="KITTI-pedestrian") for out in (mot, kitti))
    assert ours.combined == pytest.approx(theirs.combined, abs=0.01)


def test_an_empty_result_scores_zero_but_a_missing_one_is_an_error(truth, tmp_path):
    (tmp_path / "0000.txt").touch()
    with pytest.raises(InputError, match=r"0001\.txt: is missing"):
        score(truth, tmp_path)
    (tmp_path / "0001.txt").touch()
    assert score(truth, tmp_path).combined["HOTA"] == 0


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CAR + CAR, {}, "line 2: id is 1. It occurs twice"),
        (CAR + "\n1 1 Car 0 0 0 10", {}, "line 3: the row ends before top"),
        (CAR.replace("60 60", "wide 60"), {}, 'line 1: right is "wide"'),
        (CAR.replace("60 60", "60 nan"), {}, "line 1: bottom is nan"),
        (CAR.replace("1 Car", "-1 Car"), {}, "line 1: id is -1"),
        (CAR.replace("Car", "Tram"), {}, "no row counts"),
        (CAR.replace("Car 0", "Car 1"), {}, "no row counts"),
        (CAR, {"radius": 1}, "Leave out --radius"),
        (CAR, {"benchmark": "MOT17"}, "holds KITTI labels"),
        ("1,1,10,10,50,50,1", {"benchmark": "KITTI"}, "holds no KITTI labels"),
        ("1,1,10,10,50,50,1", {}, "is in KITTI's format, but the ground truth is not"),
    ],
)
def test_what_cannot_be_scored_is_named(tmp_path, text, options, message):
    (tmp_path / "gt.txt").write_text(text)
    (tmp_path / "result.txt").write_text(CAR)
    with pytest.raises(InputError, match=message):
        score(tmp_path / "gt.txt", tmp_path / "result.txt", **options)


def test_huge_frames_and_ids_in_a_file_from_windows_are_scored(tmp_path):
    path = tmp_path / "gt.txt"
    path.write_text(CAR.replace("0 1", "2000000000 4000000000", 1), "utf-16", newline="\r\n")
    assert score(path, path).combined["HOTA"] == 100
