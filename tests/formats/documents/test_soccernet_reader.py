import logging

import pytest
from document_samples import frames_of, read_one, rows_of, warnings_in, write

from iht_plugin import InputError

PLAYER = {
    "image_id": "2901000002",
    "supercategory": "object",
    "category_id": 1,
    "bbox_image": {"x": 10, "y": 20, "x_center": 25, "y_center": 50, "w": 30, "h": 60},
    "bbox_pitch": {"x_bottom_middle": -1.5, "y_bottom_middle": 7},
}
LABELS = {
    "info": {"frame_rate": 25, "seq_length": 5},
    "images": [{"image_id": "2901000002", "file_name": "000002.jpg", "width": 200, "height": 100}],
    "annotations": [{"image_id": "2901000002", "supercategory": "pitch", "lines": {}}, PLAYER],
    "categories": [{"id": 1, "name": "player"}],
}


@pytest.fixture
def labels(tmp_path):
    return write(tmp_path / "SNGS-901" / "Labels-GameState.json", LABELS)


def test_objects_are_read_and_pitch_lines_counted(labels, caplog):
    caplog.set_level(logging.INFO)
    sequence = read_one(labels)
    assert (sequence.name, rows_of(sequence)) == ("SNGS-901", [[2, 10, 20, 30, 60]])
    found = sequence.detections
    assert (found.classes.tolist(), found.fps, found.image_size) == (["player"], 25, (200, 100))
    assert "rows for the pitch (1)" in caplog.text and not warnings_in(caplog)


def test_points_are_the_places_on_the_pitch(labels):
    assert rows_of(read_one(labels, points=True)) == [[2, -1.5, 7]]


def test_the_folder_brings_its_pictures_and_may_be_one_of_many(labels):
    write(labels.parent / "img1" / "000002.jpg", "")
    assert read_one(labels.parent).footage.path == labels.parent / "img1"
    assert frames_of(labels.parents[1]) == {"SNGS-901": [2]}


def test_beside_detections_the_labels_are_not_read(labels):
    write(labels.parent / "det" / "det.txt", "4,-1,10,20,30,60,1")
    assert frames_of(labels.parent) == {"SNGS-901": [4]}


def test_predictions_take_their_frames_from_the_ids(tmp_path):
    path = write(tmp_path / "a.json", {"predictions": [PLAYER | {"bbox_image": None}]})
    assert rows_of(read_one(path, points=True)) == [[2, -1.5, 7]]
    with pytest.raises(InputError, match="Give --points"):
        read_one(path)


def test_a_row_with_a_box_is_an_object_however_its_group_is_spelled(tmp_path):
    path = write(tmp_path / "a.json", {"predictions": [PLAYER | {"supercategory": "Objects"}]})
    assert frames_of(path) == {"a": [2]}
