import logging

import pytest
from document_samples import frames_of, read_one, rows_of, warnings_in, write

from iht_plugin import InputError

BOX = [10, 20, 30, 60]
SIZE = "<original_size><width>200</width><height>100</height></original_size>"


def box(more):
    return (
        f'<box xtl="10" ytl="20" xbr="40" ybr="80" {more}><attribute name="a">b</attribute></box>'
    )


def track(*frames, more=""):
    boxes = "".join(box(f'frame="{frame}" outside="0"') for frame in frames)
    return f'<track label="dog" {more}>{boxes}</track>'


def save(folder, meta, *elements):
    head = f'<?xml version="1.0" encoding="utf-8"?>\n<annotations><meta>{meta}</meta>'
    return write(folder / "clip.xml", head, *elements, "</annotations>")


@pytest.mark.parametrize("meta", ["<task>{}" + SIZE + "</task>", "<job>{}</job>" + SIZE])
def test_frames_count_from_zero_and_a_box_outside_is_no_detection(tmp_path, caplog, meta):
    ended = track(3).replace("</track>", box('frame="4" outside="1"') + "</track>")
    sequence = read_one(save(tmp_path, meta.format("<stop_frame>9</stop_frame>"), ended))
    assert rows_of(sequence) == [[4, *BOX]]
    found = sequence.detections
    assert (found.classes.tolist(), found.image_size, found.scores) == (["dog"], (200, 100), None)
    assert sequence.reading.length == 10
    assert not warnings_in(caplog)


def test_a_start_and_a_step_leave_the_videos_own_frames(tmp_path):
    meta = "<task><start_frame>100</start_frame><frame_filter>step=5</frame_filter></task>"
    assert frames_of(save(tmp_path, meta, track(100, 105))) == {"clip": [101, 106]}


def test_each_task_of_a_project_is_a_sequence_with_its_own_frames(tmp_path):
    tasks = "".join(
        f"<task><id>{number}</id><name>{name}</name><subset>{subset}</subset><size>10</size>"
        f"<start_frame>2</start_frame><frame_filter>step=3</frame_filter>{SIZE}</task>"
        for number, name, subset in [(1, "a.mp4", "x"), (2, "a.mp4", "x"), (3, "../b", "y")]
    )
    tracks = (track(frame, more=f'task_id="{n}"') for n, frame in [(1, 5), (2, 32 + 5), (3, 5)])
    path = save(tmp_path, f"<project><tasks>{tasks}</tasks></project>", *tracks)
    assert frames_of(path) == {"a": [6], "a-2": [6], "b": [6]}


@pytest.mark.parametrize(
    ("names", "frames"),
    [(["1.jpg", "10.jpg", "2.jpg"], [1, 10, 2]), (["a.jpg", "b.jpg", "c.jpg"], [1, 2, 3])],
)
def test_an_image_is_numbered_by_its_name_or_else_its_id(tmp_path, names, frames):
    shape = box('label="dog"')
    images = (f'<image id="{n}" name="{name}">{shape}</image>' for n, name in enumerate(names))
    assert frames_of(save(tmp_path, "", *images)) == {"clip": frames}


def test_a_box_turns_about_its_centre(tmp_path):
    turned = track(0).replace("outside", 'rotation="90" outside')
    assert rows_of(read_one(save(tmp_path, "", turned))) == [[1, -5, 35, 60, 30]]


def test_other_shapes_are_counted_and_warned_of_if_there_is_no_box(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    polygons = "<track>" + '<polygon frame="0" points="1,1;2,2;1,2"/>' * 2 + "</track>"
    assert frames_of(save(tmp_path, "", polygons, track(0))) == {"clip": [1]}
    assert "<polygon> (2)" in caplog.text and not warnings_in(caplog)
    read_one(save(tmp_path, "", polygons))
    assert "no box to track" in warnings_in(caplog)[0]


@pytest.mark.parametrize(
    ("element", "message"),
    [
        (track("x"), 'line 3: frame is "x"'),
        (track(-1), "line 3: frame is -1"),
        (track(0).replace('xbr="40"', ""), "line 3: xbr is missing"),
        (track(0)[:-3], "line 4: .*not valid XML"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, element, message):
    with pytest.raises(InputError, match=message):
        read_one(save(tmp_path, "", element))
