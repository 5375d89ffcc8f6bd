import cv2
import numpy as np
import pytest
from format_samples import read_all, read_one, write

from iht_plugin import InputError

ROW = "0 0.5 0.5 0.25 0.5"
SIZE = (160, 96)
BOX = [60, 24, 40, 48]


def labels(folder, **files):
    for stem, text in files.items():
        write(folder / f"{stem}.txt", text)
    return folder


def test_the_frame_is_the_last_number_and_files_may_be_missing(tmp_path):
    labels(tmp_path, **{"cam.2_10": ROW, "cam.2_9": ROW, "cam.2_3": "", "cam.2_100": ROW})
    found = read_one(tmp_path, image_size=SIZE).detections
    assert (found.frames.tolist(), found.scores) == ([9, 10, 100], None)
    assert found.coordinates.tolist() == [BOX] * 3


def test_an_empty_file_numbered_zero_shifts_labels_and_images_alike(tmp_path):
    labels(tmp_path, f0="", f1=ROW)
    for number in (0, 1):
        cv2.imwrite(str(tmp_path / f"f{number}.png"), np.full((96, 160, 3), number, np.uint8))
    sequence = read_one(tmp_path)
    [(frame, image)] = sequence.footage.images(sequence.detections.frames.tolist())
    assert (frame, image.max()) == (2, 1)


@pytest.mark.parametrize("inner", ["", "labels"])
@pytest.mark.parametrize("source", ["seqinfo", "images", "video"])
def test_the_size_comes_from_beside_the_labels(tmp_path, write_video, source, inner):
    labels(tmp_path / "labels", f1=ROW)
    if source == "seqinfo":
        write(tmp_path / "seqinfo.ini", "[Sequence]\nimWidth=160\nimHeight=96")
    elif source == "video":
        write_video(tmp_path / "clip.avi")
    else:
        (tmp_path / "images").mkdir()
        cv2.imwrite(str(tmp_path / "images" / "f1.png"), np.zeros((96, 160, 3), np.uint8))
    found = read_one(tmp_path / inner).detections
    assert (found.image_size, found.coordinates.tolist()) == (SIZE, [BOX])


def test_without_a_size_the_option_is_named(tmp_path):
    with pytest.raises(InputError, match=r"size is unknown\. Give --image-size"):
        read_one(labels(tmp_path, f1=ROW))


def test_classes_are_named_where_the_list_has_them(tmp_path):
    labels(tmp_path, classes="person\ntraffic light\n", f1=f"1{ROW[1:]}\n7{ROW[1:]}")
    assert read_one(tmp_path, image_size=SIZE).detections.classes.tolist() == ["traffic light", "7"]


def test_a_sixth_column_of_ids_is_not_taken_for_scores(tmp_path, caplog):
    labels(tmp_path, f1=f"{ROW} 1\n{ROW} 2", f2=ROW)
    assert read_one(tmp_path, image_size=SIZE).detections.scores is None
    assert "sixth column holds track ids" in caplog.text


@pytest.mark.parametrize(("tail", "score"), [("0.5 3", 0.5), ("1", 1), ("85", 85)])
def test_other_sixth_columns_are_scores(tmp_path, tail, score):
    labels(tmp_path, f1=f"{ROW} {tail}\n" * 2)
    assert read_one(tmp_path, image_size=SIZE).detections.scores.tolist() == [score] * 2


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"f1": "0 .1 .1 .5 .1 .5 .5 .1 .5"}, "f1.txt, line 1: 9 values are a polygon"),
        ({"f1": f"{ROW}\n0 .1 .1 .5 .1 .5 .5"}, "line 2: 7 values are a polygon"),
        ({"f1": "0 100 200 30 60"}, "the box is in pixels"),
        ({"f1": "0 100 200 30 60 0.9"}, "the box is in pixels"),
        ({"f1": "0 #DIV/0! .5 .1 .1 .9"}, 'line 1: cx is "#DIV/0!"'),
        ({"f1": "0.5 .5 .5 .1 .1"}, "class is 0.5"),
        ({"f1": ROW, "f01": ROW}, "f01.txt and f1.txt are both frame 1"),
    ],
)
def test_other_rows_are_refused_with_the_cause(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        read_one(labels(tmp_path, **files), image_size=SIZE)


def test_the_labels_of_two_videos_are_two_sequences(tmp_path):
    sequences = read_all(labels(tmp_path, a_1=ROW, a_2=ROW, b_1=ROW), image_size=SIZE)
    assert [(one.name, len(one.detections)) for one in sequences] == [("a", 2), ("b", 1)]


def test_corners_may_stand_for_centre_and_size(tmp_path):
    labels(tmp_path, f1="0 0.375 0.25 0.625 0.75")
    assert read_one(tmp_path, image_size=SIZE, corners=True).detections.coordinates.tolist() == [
        BOX
    ]
