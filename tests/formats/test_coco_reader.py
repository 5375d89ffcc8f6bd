import copy
import random

import pytest
from format_samples import read_all, read_one, write

from iht_plugin import InputError

BOX = [10, 20, 30, 40]


def data_set(*images, **sections):
    annotations = [{"image_id": image["id"], "category_id": 3, "bbox": BOX} for image in images]
    return {"images": list(images), "annotations": annotations, **sections}


def frames_by_name(tmp_path, content):
    sequences = read_all(write(tmp_path / "set.json", content))
    return {sequence.name: sequence.detections.frames.tolist() for sequence in sequences}


@pytest.mark.parametrize(
    "content",
    [
        data_set({"id": 71, "file_name": "cam.2_9.jpg"}, {"id": 5, "file_name": "cam.2_10.jpg"}),
        data_set({"id": "a", "frame_id": 9, "file_name": "1.jpg"}, {"id": "b", "frame_id": 10}),
        data_set({"id": 9, "file_name": "left.jpg"}, {"id": 10, "file_name": "right.jpg"}),
        [{"image_id": name, "bbox": BOX} for name in ("cam.2_9", "cam.2_10")],
        [{"image_id": 500 - frame, "frame_id": frame, "bbox": BOX} for frame in (9, 10)],
    ],
)
def test_the_frame_is_the_frame_field_or_the_file_name_before_the_id(tmp_path, content):
    assert frames_by_name(tmp_path, content) == {"set": [9, 10]}


@pytest.mark.parametrize(
    "content",
    [
        data_set(
            {"id": 1, "frame_id": 1, "video_id": 1},
            {"id": 2, "frame_id": 1, "video_id": 2},
            videos=[{"id": 1, "name": "a.mp4"}, {"id": 2, "file_name": "../b"}],
        ),
        data_set({"id": 1, "file_name": "a/img1/01.jpg"}, {"id": 2, "file_name": "b\\01.jpg"}),
        [{"image_id": name, "bbox": BOX} for name in ("a_1", "b_1")],
        [{"image_id": 1, "video_id": name, "bbox": BOX} for name in "ab"],
    ],
)
def test_each_video_is_a_sequence_with_a_harmless_name(tmp_path, content):
    assert frames_by_name(tmp_path, content) == {"a": [1], "b": [1]}


def test_an_empty_image_numbered_zero_shifts_the_frames(tmp_path):
    content = data_set({"id": 1, "frame_id": 4})
    content["images"].append({"id": 2, "frame_id": 0})
    assert frames_by_name(tmp_path, content) == {"set": [5]}


def test_classes_and_size_are_carried_and_crowds_left_out(tmp_path):
    content = data_set({"id": 1, "width": 64, "height": 48}, categories=[{"id": 3, "name": "car"}])
    content["annotations"].append({"image_id": 1, "bbox": BOX, "iscrowd": 1})
    found = read_one(write(tmp_path / "set.json", content)).detections
    assert (found.classes.tolist(), found.image_size, found.scores) == (["car"], (64, 48), None)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"info": 1}, "no form that is known. Expected COCO"),
        ([{"image_id": 1, "bbox": [1, 2, 3]}], r"results\[0\]: bbox is \[1, 2, 3\]"),
        ([{"image_id": 1, "segmentation": []}], "bbox is missing"),
        ([{"image_id": "left", "bbox": BOX}], 'image_id is "left"'),
        (data_set({"id": 1}) | {"images": [{"id": 2}]}, r"annotations\[0\]: image_id is 1"),
        (data_set({"id": 1}, {"id": 1}), "an id that no other image has"),
        (data_set({"id": 1, "frame_id": 1}, {"id": 2, "frame_id": 1}), "both frame 1"),
        ([{"image_id": 1, "bbox": BOX, "category_name": "x" * 999}], "limit is 200"),
        ("[" * 1000, "1,000 levels of nesting, and the limit is 64"),
    ],
)
def test_a_fault_is_named(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read_all(write(tmp_path / "set.json", content))


def test_the_named_reader_says_what_a_file_lacks(tmp_path):
    with pytest.raises(InputError, match="has no annotations"):
        read_all(write(tmp_path / "set.json", {"info": 1}), "coco")


def test_brackets_in_a_text_are_no_nesting(tmp_path):
    assert frames_by_name(tmp_path, data_set({"id": 1}, info='"[' * 99)) == {"set": [1]}


def test_a_field_of_any_type_is_read_or_refused_by_name(tmp_path):
    image = {"id": 1, "frame_id": 1, "video_id": 1, "file_name": "1.jpg", "width": 9, "height": 9}
    whole = data_set(image, videos=[{"id": 1, "name": "a"}], categories=[{"id": 3, "name": "b"}])
    values = [
        None,
        True,
        -1,
        1.5,
        10**400,
        float("nan"),
        "",
        "x",
        "\ud800",
        [],
        [[]],
        {},
        [None] * 4,
    ]
    chance = random.Random(0)
    for _ in range(400):
        content = copy.deepcopy(whole)
        objects = [content, *(section[0] for section in content.values())]
        for owner in chance.sample(objects, 2):
            owner[chance.choice(list(owner))] = chance.choice(values)
        try:
            assert all(
                min(frames, default=1) >= 1 for frames in frames_by_name(tmp_path, content).values()
            )
        except InputError as error:
            assert "set.json" in str(error)
