import logging

import pytest
from document_samples import frames_of, read_one, rows_of, warnings_in, write

LABEL = {"category": "car", "score": 0.5, "box2d": {"x1": 10, "y1": 20, "x2": 40, "y2": 80}}


def frame(index, *labels, video="a"):
    about = {"name": f"{video}-{index + 1:07}.jpg", "videoName": video, "frameIndex": index}
    return about | {"labels": labels or None}


@pytest.mark.parametrize("is_bare", [True, False])
def test_the_list_is_read_bare_or_under_frames(tmp_path, caplog, is_bare):
    frames = [frame(1), frame(2, LABEL)]
    config = {"imageSize": {"width": 200, "height": 100}}
    content = frames if is_bare else {"config": config, "frames": frames}
    sequence = read_one(write(tmp_path / "a.json", content))
    assert rows_of(sequence) == [[3, 10, 20, 30, 60]]
    found = sequence.detections
    assert (found.classes.tolist(), found.scores.tolist()) == (["car"], [0.5])
    assert found.image_size == (None if is_bare else (200, 100))
    assert not warnings_in(caplog)


@pytest.mark.parametrize("missing", [(), ("videoName",), ("videoName", "frameIndex")])
def test_each_video_is_a_sequence_by_its_field_or_the_names(tmp_path, missing):
    frames = [frame(index, LABEL, video=video) for video in "ab" for index in (0, 1)]
    content = [{key: one[key] for key in one if key not in missing} for one in frames]
    assert frames_of(write(tmp_path / "all.json", content)) == {"a": [1, 2], "b": [1, 2]}


def test_regions_and_other_shapes_are_counted(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    marked = [LABEL | {"attributes": {mark: True}} for mark in ("Crowd", "ignored", "occluded")]
    path = write(tmp_path / "a.json", [frame(0, {"poly2d": [{}], "box2d": None}, *marked)])
    assert frames_of(path) == {"a": [1]}
    assert "poly2d labels without box2d (1), crowd regions (1), ignored regions (1)" in caplog.text


def test_a_frame_that_names_no_video_belongs_to_the_only_one(tmp_path):
    path = write(tmp_path / "all.json", [frame(0, LABEL) | {"videoName": None}, frame(1, LABEL)])
    assert frames_of(path) == {"all": [1, 2]}
