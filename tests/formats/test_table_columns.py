"""Frames from names and times, `--columns`, and cells of several lines."""

import pytest
from format_samples import read_all, read_one, write

from iht_plugin import InputError

BOX = [10, 20, 40, 60]


def with_first_column(folder, title, cells):
    return write(folder / "a.csv", f"{title},x1,y1,x2,y2\n" + ",10,20,50,80\n".join([*cells, ""]))


@pytest.mark.parametrize("title", ["frame_name", "img_path", "Image File", "anything"])
def test_a_file_name_tells_the_frame(tmp_path, title):
    file = with_first_column(tmp_path, title, ["cam2/f_0003.jpg", "cam2/f_0010.jpg"])
    assert read_one(file).detections.frames.tolist() == [3, 10]


@pytest.mark.parametrize("fps", [25, None])
@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("timestamp", ["0", "0.04", "0.08", "0.2"]),
        ("time_ms", ["0", "40", "80", "200"]),
        ("time", ["0", "40", "80", "200"]),
        ("Time (s)", ["0.001", "0.039", "0.081", "0.201"]),
        ("time", ["00:00:00.000", "00:00:00.040", "00:00:00.080", "00:00:00.200"]),
        ("ts", [f"1700000000.{part}" for part in ("50", "54", "58", "70")]),
        ("datetime", [f"2024-05-01T10:00:00.{part}Z" for part in ("50", "54", "58", "70")]),
    ],
)
def test_a_time_tells_the_frame(tmp_path, title, cells, fps):
    detections = read_one(with_first_column(tmp_path, title, cells), fps=fps).detections
    assert detections.frames.tolist() == [1, 2, 3, 6]
    assert detections.fps == pytest.approx(25)


def test_time_0_is_frame_1_even_if_it_has_no_detection(tmp_path):
    file = with_first_column(tmp_path, "seconds", ["2.0", "2.1"])
    assert read_one(file, fps=10).detections.frames.tolist() == [21, 22]


def test_two_times_in_one_frame_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"one frame.*--fps"):
        read_one(with_first_column(tmp_path, "timestamp", ["0", "0.02", "0.04"]), fps=10)


def test_a_time_that_counts_is_a_frame_unless_the_user_says_otherwise(tmp_path, caplog):
    file = with_first_column(tmp_path, "t", ["1", "2", "3"])
    assert read_one(file, fps=10).detections.frames.tolist() == [1, 2, 3]
    assert "--columns seconds=t" in caplog.text
    sequence = read_one(file, fps=10, columns=("seconds=t",))
    assert sequence.detections.frames.tolist() == [11, 21, 31]


def test_a_file_name_may_be_that_of_the_video(tmp_path):
    text = "file,time,x,y\na.mp4,0.0,1,2\na.mp4,0.5,1,2\nb.mp4,0.5,1,2\n"
    sequences = read_all(write(tmp_path / "a.csv", text))
    assert {each.name: each.detections.frames.tolist() for each in sequences} == {
        "a": [1, 2],
        "b": [2],
    }


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("0.9,dog,10,20,50,80,7,3\n", "score,class,x1,y1,x2,y2,frame"),
        ("0.9 dog 5 30 50 40 60 7\n", "score,class,_,cx,cy,w,h,frame"),
        ("p,q,a,b,c,d,n\n0.9,dog,10,20,40,60,7\n", "score,class,left,top,width,height,frame"),
        ("p,label,a,b,x2,y2,n\n0.9,dog,10,20,50,80,7\n", "score=p,x1=a,y1=b,frame=n"),
    ],
)
def test_the_user_may_name_the_columns(tmp_path, text, columns):
    file = write(tmp_path / "a.txt", text)
    detections = read_one(file, columns=tuple(columns.split(","))).detections
    assert detections.coordinates.tolist() == [BOX]
    assert (detections.frames[0], detections.scores[0], detections.classes[0]) == (7, 0.9, "dog")


@pytest.mark.parametrize(
    ("name", "columns", "message"),
    [
        ("a.txt", "frame,x1,y1,x2,y2,scroe", "scroe"),
        ("a.txt", "frame,x1,x1", "twice"),
        ("a.txt", "frame,_,_,_,_,_,_,x,y", "has 6 columns"),
        ("a.txt", "frame=n", "no column is headed 'n'"),
        ("a.json", "frame,x,y", "no columns to name"),
    ],
)
def test_wrong_columns_are_refused(tmp_path, name, columns, message):
    content = "1,10,20,50,80,0.9\n" if name == "a.txt" else [{"image_id": 1, "bbox": BOX}]
    with pytest.raises(InputError, match=message):
        read_one(write(tmp_path / name, content), columns=tuple(columns.split(",")))


def test_a_cell_may_hold_line_breaks(tmp_path):
    text = (
        'frame,note,x1,y1,x2,y2\n1,"two, ""or""\n\n3,4\nlines",10,20,50,80\n2,5" tall,10,20,50,80\n'
    )
    sequence = read_one(write(tmp_path / "a.csv", text))
    assert sequence.detections.coordinates.tolist() == [BOX] * 2
    assert [row[1] for row in sequence.reading.table().rows] == [
        'two, "or"\n\n3,4\nlines',
        '5" tall',
    ]
    with pytest.raises(InputError, match="line 7: x1"):
        read_one(write(tmp_path / "a.csv", text + "3,,oops,20,50,80\n"))


def test_a_quote_that_is_left_open_swallows_no_rows(tmp_path):
    text = 'frame,note,x1,y1,x2,y2\n1,"a,10,20,50,80\n2,b,10,20,50,80\n3,"c",10,20,50,80\n'
    with pytest.raises(InputError, match=r"line 2.*quote"):
        read_one(write(tmp_path / "a.csv", text))


def test_each_video_gets_its_own_cells_back(tmp_path):
    text = "Clip;Frame;X;Y;Note\nb;1;1,5;2;first\na;1;3;4;second\n"
    table = read_all(write(tmp_path / "a.csv", text))[1].reading.table()
    assert table.header == ["Clip", "Frame", "X", "Y", "Note"]
    assert (table.rows, table.separator) == ([["b", "1", "1,5", "2", "first"]], ";")


def test_a_table_comes_back_with_its_track_ids(tmp_path, iht):
    rows = [f"{frame},note {frame},{10 + frame},20,{50 + frame},80" for frame in range(1, 31)]
    file = write(tmp_path / "a.csv", "\n".join(["Frame,Note,x1,y1,x2,y2", *rows]))
    iht("track", file, "-o", tmp_path / "out", "--writer", "input-table")
    [written] = (tmp_path / "out").glob("[!.]*/a.csv")
    assert written.read_text().splitlines()[1:] == [f"{row},1" for row in rows]


def test_reads_whose_confidence_is_empty_count(make_sequence, caplog):
    folder, header = make_sequence(), "frame,left,top,width,height,number,confidence\n"
    write(folder / "features/jersey.csv", header + "1,49,20,20,60,7,\n1,91,20,20,60,9,\n")
    assert read_one(folder).stored["jersey"]().confidence[:2].tolist() == [1, 1]
    write(folder / "features/jersey.csv", header + "1,49,20,20,60,7,0.5\n1,91,20,20,60,9,\n")
    assert read_one(folder).stored["jersey"]().confidence[:2].tolist() == [0.5, 0]
    assert "1 reads have an empty confidence" in caplog.text
