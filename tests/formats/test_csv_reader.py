import logging

import pytest
from format_samples import read_all, read_one, write

from iht_plugin import InputError


def read(tmp_path, text, **options):
    return read_one(write(tmp_path / "clip.csv", text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "frame,x,y,w,h\n3,10,20,30,40",
        "frame,x0,y0,x1,y1\n3,10,20,40,60",
        "frame,cx,cy,w,h\n3,25,40,30,40",
        ",Frame No.,bbox_left,bbox_top,bbox_right,bbox_bottom\n0,3,10,20,40,60",
        "filename,width,height,xmin,ymin,xmax,ymax\ncam.2_3.jpg,640,480,10,20,40,60",
        "image_id,bbox_x,bbox_y,bbox_width,bbox_height\n3,10,20,30,40",
        'note,frame,left,top,width,height\n"a, b",3,10,20,30,40',
    ],
)
def test_the_usual_names_give_the_same_box(tmp_path, text):
    found = read(tmp_path, text).detections
    assert (found.frames.tolist(), found.coordinates.tolist()) == ([3], [[10, 20, 30, 40]])


@pytest.mark.parametrize(
    "text",
    ["frame,x,y\n3,-1,2.5", "frame,id,x,y,z,score\n3,1,-1,2.5,0,1", "cy,cx,frame\n2.5,-1,3"],
)
def test_a_table_without_sizes_holds_points(tmp_path, text):
    assert read(tmp_path, text).detections.coordinates.tolist() == [[-1, 2.5]]


def test_points_beside_boxes_are_tracked_on_request(tmp_path):
    text = "frame,x1,y1,x2,y2,world_x,world_y\n3,10,20,40,60,1.5,2"
    assert not read(tmp_path, text).detections.are_points
    sequence = read(tmp_path, text, points=True)
    assert sequence.detections.coordinates.tolist() == [[1.5, 2]]
    assert sequence.boxes.tolist() == [[10, 20, 30, 40]]


@pytest.mark.parametrize("quote", ["", '"'])
def test_classes_stay_text_and_a_name_comes_before_a_number(tmp_path, quote):
    names = ["car", "=1+1", "<b>", "traffic light", ""]
    rows = "".join(f"1,-1,10,20,30,40,0.5,2,{quote}{name}{quote}\n" for name in names)
    found = read(tmp_path, "frame,id,x,y,w,h,score,class,name\n" + rows).detections
    assert found.classes.tolist() == names


def test_a_long_table_of_mostly_words_gives_a_sequence_for_each_video(tmp_path):
    rows = "".join(f"{video},{n}.jpg,ball,1,2\n" for video in ("b", "../a") for n in range(1, 51))
    sequences = read_all(write(tmp_path / "all.csv", "video,image,label,x,y\n" + rows))
    assert [(one.name, one.detections.frames.max()) for one in sequences] == [("a", 50), ("b", 50)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("step,x1,y1,x2,y2,score\n1,10,20,40,60,1", "no column is headed frame"),
        ("n,x,y,w,h,score\n1,10,20,40,60,1", "no column is headed frame"),
        ("frame,x,y,w\n1,10,20,40", "names no whole box"),
        ("image,x,y\nleft.jpg,1,2", "line 2: the image is left.jpg"),
        ("frame,x,y\none,1,2\n2,1,2", 'line 2: frame is "one"'),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_class_is_one_name_however_its_accent_is_saved(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    names = ["v\xe9lo".encode(), "ve\u0301lo".encode(), "v\xe9lo".encode("cp1252")]
    file = tmp_path / "clip.csv"
    file.write_bytes(b"frame,x,y,class\n" + b"".join(b"1,2,3,%s\n" % name for name in names))
    assert read_one(file).detections.classes.tolist() == ["v\xe9lo"] * 3
    assert caplog.text.count("Windows-1252") == 1
