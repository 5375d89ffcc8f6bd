"""The writers that take a result back to where the input came from."""

import csv
import io
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from iht_adapters.writers.plugin import iht_writers
from iht_plugin import Detections, InputError, Label, Rows, Tracks
from iht_plugin.plugins import InputTable, Reading, Sequence, no_rows

FRAMES = np.array([1, 2, 2, 5, 6])
BOXES = np.array([[10.0 + frame, 20, 30, 40] for frame in FRAMES])
IDS = np.array([1, 1, 2, 1, -1])
ROWS = Rows(FRAMES[:4], IDS[:4], BOXES[:4], np.ones(4), np.arange(4))
TRACKS = Tracks(IDS, ROWS)
CLIP = Sequence("clip", Detections.from_ltwh(FRAMES, BOXES, [91, 92, 93, 94, 5]))


def written(writer, sequence=CLIP, tracks=TRACKS):
    file = io.BytesIO()
    iht_writers()[writer].write(file, sequence, tracks)
    return file.getvalue()


def cvat(sequence=CLIP, tracks=TRACKS):
    return ElementTree.fromstring(written("cvat", sequence, tracks))


def shapes(track):
    return [(int(shape.get("frame")), shape.get("outside") == "1") for shape in track]


def test_cvat_frames_count_from_0_and_a_track_is_outside_after_each_stretch():
    first, second = cvat().iter("track")
    assert shapes(first) == [(0, False), (1, False), (2, True), (4, False), (5, True)]
    assert shapes(second) == [(1, False), (2, True)]
    assert {shape.get("keyframe") for shape in first} == {"1"}
    assert [float(first[1].get(side)) for side in ("xtl", "ytl", "xbr", "ybr")] == [12, 20, 42, 60]
    assert float(first[1].findtext("attribute[@name='score']")) == 92


@pytest.mark.parametrize(("length", "last"), [(None, (4, False)), (5, (4, False)), (9, (5, True))])
def test_cvat_gets_no_frame_that_the_video_may_lack(length, last):
    clip = Sequence("clip", CLIP.detections.take(np.arange(4)), reading=Reading(length=length))
    assert shapes(cvat(clip, replace(TRACKS, ids=IDS[:4])).find("track"))[-1] == last


def test_cvat_labels_are_the_voted_classes_and_stay_text():
    odd = '<b a="1">&%s\n'
    labels = {"class": {1: Label(odd + "\x00\udc80", 1)}, odd: {2: Label(odd, 1)}}
    root = cvat(replace(CLIP, name=odd), replace(TRACKS, labels=labels))
    names = [track.get("label") for track in root.iter("track")]
    assert names == [odd + "\ufffd\ufffd", "object"]
    assert {label.findtext("name") for label in root.iter("label")} == set(names)
    assert root.findtext("meta/task/name") == odd
    assert {each.get("name"): each.text for each in root.findall("track")[1][0]}[odd] == odd


def test_cvat_takes_points_and_an_empty_result():
    clip = Sequence("clip", Detections.from_points(FRAMES, BOXES[:, :2]))
    shape = cvat(clip, Tracks(IDS, replace(ROWS, coordinates=BOXES[:4, :2]))).find("track")[0]
    assert (shape.tag, shape.get("points"), len(shape)) == ("points", "11.0000,20.0000", 0)
    empty = Sequence("clip", Detections.from_ltwh([], []))
    assert cvat(empty, Tracks(IDS[:0], no_rows(False))).find("track") is None


def returned(header, rows, separator=","):
    reading = Reading(table=lambda: InputTable(header, rows, separator))
    text = written("input-table", replace(CLIP, reading=reading)).decode()
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_the_table_comes_back_as_written_with_ids(separator):
    cells = ["007", "-1,50", "-1e-3", "+.5", "-", 'a "note",\nin; two', "é", ""]
    header = [f"c {at}" for at in range(len(cells))]
    rows = [[*cells, str(identity)] for identity in IDS]
    assert returned(header, [cells] * 5, separator) == [[*header, "track_id"], *rows]


def test_a_table_without_a_header_gets_none_and_short_rows_are_padded():
    assert returned([], [["a"], *[["b", "c"]] * 4])[:2] == [["a", "", "1"], ["b", "c", "1"]]


def test_the_tables_own_ids_are_kept_beside_ours():
    table = returned(["Track ID", "iht_track_id"], [["7", "8"]] * 5)
    assert table[:2] == [["Track ID", "iht_track_id", "iht_track_id_2"], ["7", "8", "1"]]


def test_no_cell_of_the_table_is_a_formula():
    table = returned(["=A1"], [["=1+1"], ["-1+1"], [" @x"], ["'a"], ["+cmd"]])
    assert [row[0] for row in table] == ["'=A1", "'=1+1", "'-1+1", "' @x", "''a", "'+cmd"]


def test_a_table_of_other_rows_is_refused():
    with pytest.raises(InputError, match="2 rows for 5 detections"):
        returned(["a"], [["1"], ["2"]])


def test_input_that_is_no_table_gives_its_detections():
    clip = replace(CLIP, detections=CLIP.detections.with_classes(["=dog"] * 5))
    lines = written("input-table", clip).decode().splitlines()
    assert lines[0] == "frame,left,top,width,height,score,class,track_id"
    assert lines[4:] == ["5,15.0,20.0,30.0,40.0,94.0,'=dog,1", "6,16.0,20.0,30.0,40.0,5.0,'=dog,-1"]
