"""The readers `ultralytics`, `roboflow` and `records`."""

import json
import logging

import numpy as np
import pytest
from document_samples import frames_of, read_one, rows_of, warnings_in, write

from iht_plugin import InputError

CORNERS = {"x1": 10, "y1": 20, "x2": 40, "y2": 80}
BOX = [10, 20, 30, 60]
FOUND = {"name": "dog", "class": 16, "confidence": 0.5, "box": CORNERS}
PREDICTED = {"x": 25, "y": 50, "width": 30, "height": 60, "confidence": 0.5, "class": "dog"}
EMPTY, ANSWER = (
    {"image": {"width": 200, "height": 100}, "predictions": p} for p in ([], [PREDICTED])
)
LISTS = [[], [FOUND], [], [FOUND]]
RECORD = {"Label": "dog", "Score": "0.5"}

FORMS = {
    "a list to a line": LISTS,
    "indented lists": [json.dumps(found, indent=2) for found in LISTS],
    "lists with nothing between": ["".join(map(json.dumps, LISTS))],
    "a list of lists": [LISTS],
    "comments and a code fence": ["```json", '# a 5" dog', *LISTS, "  // done", "```"],
    "a list of texts": [list(map(json.dumps, LISTS))],
    "a frame field": [[FOUND | {"frame": 4}, FOUND | {"frame": 2}]],
    "frames around lists": [{"frame": n, "detections": found} for n, found in enumerate(LISTS)],
    "frames as keys": [{f"shot_{n}.jpg": found for n, found in enumerate(LISTS)}],
    "a count of frames": [{"frame_count": 9, "results": LISTS}],
    "answers": [EMPTY, ANSWER, EMPTY, ANSWER],
    "a list of answers": [[EMPTY, ANSWER, None, ANSWER]],
    "a workflow's answers": [[{"predictions": answer}] for answer in (EMPTY, ANSWER) * 2],
    "one temporary picture": [
        {"predictions": [PREDICTED | {"image_path": "tmp1.jpg"}] * count} for count in (0, 1, 0, 1)
    ],
    "flat predictions": [[PREDICTED | {"detection_id": "a", "frame": n} for n in (2, 4)]],
    "video inference": [{"frame_offset": [0, 1, 3], "model": [None, ANSWER, ANSWER]}],
    "records to a line": [RECORD | CORNERS | {"Frame No": n} for n in (2, 4)],
    "records by picture": [[RECORD | {"file": f"a/{n}.png", "ltwh": BOX} for n in (2, 4)]],
    "records by centre": [
        [RECORD | {"frame": n, "cx": 25, "cy": 50, "w": 30, "h": 60} for n in ("2", 4.0)]
    ],
    "records in frames": [
        {
            "frames": [
                {"frame": 1},
                *({"frame": n, "objects": [RECORD | {"bbox": BOX}]} for n in (2, 4)),
            ]
        }
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_detections_quietly(tmp_path, caplog, form):
    sequence = read_one(write(tmp_path / "clip.json", *FORMS[form]))
    assert sorted(rows_of(sequence)) == [[2, *BOX], [4, *BOX]]
    found = sequence.detections
    assert (found.classes.tolist(), found.scores.tolist()) == (["dog"] * 2, [0.5] * 2)
    assert not warnings_in(caplog)


@pytest.mark.parametrize("contents", [LISTS, [EMPTY, ANSWER, EMPTY, ANSWER]])
def test_a_folder_with_a_file_for_each_frame_is_one_sequence(tmp_path, contents):
    for number, content in enumerate(contents, start=8):
        write(tmp_path / "clip" / f"cam.2_{number}.json", content)
    assert {name: sorted(f) for name, f in frames_of(tmp_path / "clip").items()} == {
        "clip": [9, 11]
    }


def test_numbered_files_of_whole_videos_stay_apart(tmp_path):
    write(tmp_path / "cam1.json", [FOUND | {"frame": n} for n in (1, 2)])
    write(tmp_path / "cam2.json", *LISTS)
    assert frames_of(tmp_path) == {"cam1": [1, 2], "cam2": [2, 4]}


@pytest.mark.parametrize(
    "content",
    [
        {"cam1": LISTS, "cam2": LISTS},
        {video: [FOUND | {"frame": n} for n in (2, 4)] for video in ("cam1", "cam2")},
        [CORNERS | {"frame": n, "video": video} for video in ("cam1", "cam2") for n in (2, 4)],
        [CORNERS | {"image": f"{video}/{n}.jpg"} for video in ("cam1", "cam2") for n in (2, 4)],
    ],
)
def test_each_video_is_a_sequence(tmp_path, content):
    assert frames_of(write(tmp_path / "all.json", content)) == {"cam1": [2, 4], "cam2": [2, 4]}


def test_what_supervision_saves_is_read_with_or_without_scores(tmp_path):
    supervision = pytest.importorskip("supervision")
    for scores in (np.array([0.5]), None):
        with supervision.JSONSink(str(tmp_path / "sink.json")) as sink:
            for frame in range(2):
                found = supervision.Detections(np.array([[10.0, 20, 40, 80]]), confidence=scores)
                sink.append(found, {"frame_index": frame})
        sequence = read_one(tmp_path / "sink.json")
        assert rows_of(sequence) == [[1, *BOX], [2, *BOX]]
        assert (sequence.detections.scores is None) == (scores is None)


def test_normalised_boxes_need_the_size_of_the_picture(tmp_path, write_video):
    found = FOUND | {"box": {"x1": 0.25, "y1": 0.25, "x2": 0.5, "y2": 1}}
    path = write(tmp_path / "clip.json", [found], [])
    assert rows_of(read_one(path, image_size=(200, 100))) == [[1, 50, 25, 50, 75]]
    filmed = read_one(path, frames=write_video(tmp_path / "clip.avi"))
    width, height = filmed.detections.image_size
    assert rows_of(filmed) == [[1, width / 4, height / 4, width / 4, height * 0.75]]
    with pytest.raises(InputError, match="--image-size"):
        read_one(path)


def test_an_oriented_box_becomes_the_upright_one_around_it(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    box = {"x1": 40, "y1": 70, "x2": 20, "y2": 20, "x3": 10, "y3": 30, "x4": 30, "y4": 80}
    assert rows_of(read_one(write(tmp_path / "a.json", [FOUND | {"box": box}], []))) == [[1, *BOX]]
    assert "1 rotated" in caplog.text


def test_video_inference_gives_rate_and_size_and_names_the_model_that_is_read(tmp_path, caplog):
    content = {
        "frame_offset": [0, 6],
        "time_offset": [0, 0.25],
        "a": [ANSWER] * 2,
        "b": [ANSWER] * 2,
    }
    found = read_one(write(tmp_path / "clip.json", content)).detections
    assert (found.frames.tolist(), found.fps, found.image_size) == ([1, 7], 24, (200, 100))
    assert "only those of a" in caplog.text


def test_roboflows_names_alone_get_a_warning_whose_option_mends_them(tmp_path, caplog):
    path = write(tmp_path / "clip.json", [PREDICTED | {"frame": 1}])
    assert rows_of(read_one(path, centres=True)) == [[1, *BOX]]
    assert not warnings_in(caplog)
    read_one(path)
    assert "--centres" in caplog.text


def test_records_without_a_box_are_points(tmp_path):
    path = write(tmp_path / "clip.json", [{"frame": 3, "X": 1.5, "Y": 2}])
    assert rows_of(read_one(path)) == [[3, 1.5, 2]]
    path = write(tmp_path / "both.json", [CORNERS | {"frame": 3, "world_x": 1.5, "world_y": 2}])
    assert rows_of(read_one(path, points=True)) == [[3, 1.5, 2]]
    assert rows_of(read_one(path)) == [[3, *BOX]]


@pytest.mark.parametrize("values", [[[], []], [EMPTY, EMPTY], []])
def test_frames_in_which_nothing_was_found_are_an_empty_sequence(tmp_path, values):
    assert frames_of(write(tmp_path / "clip.json", *values)) == {"clip": []}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ([FOUND, FOUND], r"list\[0\]: frame is missing.*one list for each frame"),
        ({"frame_count": 9, "detections": [CORNERS] * 2}, "frame is missing"),
        ([FOUND | {"frame": 1}, FOUND], r"list\[1\]: frame is missing"),
        ([[FOUND], [{"name": "dog"}]], r"list\[1\]\[0\]: has neither a whole box"),
        ([[FOUND], [FOUND | {"box": {"x1": 1}}]], r"list\[1\]\[0\].box: y1 is missing"),
        ([CORNERS | {"frame": "first"}], 'frame is "first"'),
        ([CORNERS | {"frame": 1.5}], "frame is 1.5"),
        ([{"frame": 1, "x": 1, "y": 2, "width": 3}], "no whole box"),
        ([{"frame": 1, "detections": [CORNERS]}, {"frame": 2, "found": [CORNERS]}], "neither"),
        ({"frame_offset": [0], "model": [ANSWER] * 2}, "has 1 entries, but model has 2"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_one(write(tmp_path / "clip.json", content))
