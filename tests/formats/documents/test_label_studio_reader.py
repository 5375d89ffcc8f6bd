import logging

import pytest
from document_samples import frames_of, read_one, rows_of, warnings_in, write

from iht_plugin import InputError

SIZE = (200, 100)


def key(frame, x=10, enabled=True, **more):
    box = {"x": x, "y": 20, "width": 15, "height": 60}
    return {"frame": frame, "enabled": enabled, "time": frame / 25, **box, **more}


def value(*keys):
    return {"framesCount": 8, "duration": 0.3, "sequence": keys, "labels": ["dog"]}


def attempt(*keys, **more):
    return {"result": [{"id": "a", "type": "videorectangle", "value": value(*keys)}], **more}


def task(*annotations, video="/data/upload/1/0a1b2c3d-yard.mp4", **more):
    return {"id": 1, "data": {"video": video}, "annotations": annotations, **more}


def short(*keys):
    return {"id": 1, "video": "yard.mp4", "box": [value(*keys)]}


@pytest.mark.parametrize("export", [lambda *keys: task(attempt(*keys)), short])
def test_a_box_runs_from_each_enabled_key_frame_to_the_next_or_the_end(tmp_path, caplog, export):
    content = [export(key(7, x=50), key(2), key(4, x=20, enabled=False))]
    sequence = read_one(write(tmp_path / "a.json", content), image_size=SIZE)
    lefts = {2: 20, 3: 30, 4: 40, 7: 100, 8: 100}
    assert rows_of(sequence) == [[frame, left, 20, 30, 60] for frame, left in lefts.items()]
    found = sequence.detections
    assert (set(found.classes), found.fps, sequence.reading.length) == ({"dog"}, 25, 8)
    assert not warnings_in(caplog)


def test_a_box_turns_about_its_top_left_corner_by_the_shorter_way(tmp_path):
    content = [short(key(6, rotation=90), key(8, rotation=90 + 360))]
    rows = rows_of(read_one(write(tmp_path / "a.json", content), image_size=SIZE))
    assert rows == [[frame, -40, 20, 60, 30] for frame in (6, 7, 8)]


@pytest.mark.parametrize(
    "content",
    [
        [task(attempt(key(1)), attempt(key(8)), attempt(key(2), was_cancelled=True))],
        [task(attempt(key(8)), predictions=[attempt(key(1))])],
        [task(predictions=[attempt(key(1)), attempt(key(8))])],
        [short(key(1)), short(key(8))],
    ],
)
def test_only_the_last_annotation_of_a_task_is_read(tmp_path, caplog, content):
    caplog.set_level(logging.INFO)
    assert frames_of(write(tmp_path / "a.json", content), image_size=SIZE) == {"a": [8]}
    assert "of the same task (1)" in caplog.text


def test_a_region_that_two_tags_describe_is_read_once(tmp_path):
    content = task(attempt(key(8)), predictions=[3])
    content["annotations"][0]["result"] *= 2
    assert frames_of(write(tmp_path / "a.json", [content]), image_size=SIZE) == {"a": [8]}


def test_each_task_is_a_sequence_named_after_its_video(tmp_path):
    tasks = [task(id=3), task(attempt(key(7))), task(attempt(key(8)), id=2)]
    found = frames_of(write(tmp_path / "a.json", tasks), image_size=SIZE)
    assert found == {"yard": [7, 8], "yard-2": [8]}


def test_the_video_gives_the_size_and_another_rate_is_warned_of(tmp_path, caplog, write_video):
    path = write(tmp_path / "a.json", [short(key(8))])
    with pytest.raises(InputError, match="--image-size WxH, or --frames"):
        read_one(path)
    sequence = read_one(path, frames=write_video(tmp_path / "a.avi", fps=10))
    assert rows_of(sequence)[0][1] == pytest.approx(sequence.detections.image_size[0] / 10)
    assert "counts 25 frames a second" in caplog.text


def test_a_project_of_images_is_told_what_to_export(tmp_path):
    content = [task({"result": [{"type": "rectanglelabels", "value": {"x": 1}}]})]
    with pytest.raises(InputError, match="as COCO"):
        read_one(write(tmp_path / "a.json", content), image_size=SIZE)
