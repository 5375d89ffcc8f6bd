"""The tables that other tools export."""

import logging

import numpy as np
import pytest
import tables
from format_samples import read_all, read_one, write
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from iht_plugin import InputError, track

ROWS = 40
every_table = pytest.mark.parametrize("name", tables.TABLES)


def centres(sequence):
    places = sequence.detections.coordinates
    return (places if places.shape[1] == 2 else places[:, :2] + places[:, 2:] / 2).tolist()


@every_table
def test_a_table_is_recognised_and_read_with_no_warning(name, tmp_path, caplog):
    reader, sample = tables.TABLES[name]
    file = sample(tmp_path, ROWS)
    frames, xs, ys = zip(*tables.places(ROWS), strict=True)
    for sequence in (read_one(file), read_one(file, reader)):
        assert sequence.detections.frames.tolist() == list(frames)
        assert centres(sequence) == (np.column_stack([xs, ys]) + tables.SIDE / 2).tolist()
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


@every_table
def test_a_table_gives_two_tracks(name, tmp_path, iht):
    result = iht("track", tables.TABLES[name][1](tmp_path, ROWS), "-o", tmp_path / "out")
    assert "2 tracks" in result.stderr
    assert f"{ROWS} of {ROWS} " in result.stderr


PIECES = [b"", b",", b'"', b"\n", b" ", b"-", b"0", b"x", b".", b":", b"nan", b"inf", b"1e308"]
PIECES += [b"\xff", b"\0", b"99999999999999999999", b"{", b"'", b"oooooooo", b";", b"=", b"\t"]
EDITS = st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 7, 60, 9999]), st.sampled_from(PIECES))


@every_table
@settings(
    max_examples=60,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(edits=st.lists(EDITS, min_size=1, max_size=3), is_named=st.booleans())
def test_any_damage_gives_tracks_or_one_clear_line(name, tmp_path, edits, is_named):
    reader, sample = tables.TABLES[name]
    file = sample(tmp_path, 8)
    data = file.read_bytes()
    for share, length, piece in edits:
        at = int(share * len(data))
        data = data[:at] + piece + data[at + length :]
    file.write_bytes(data)
    try:
        sequences = read_all(file, reader if is_named else None)
    except InputError as error:
        assert str(file) in str(error)
    else:
        assert all(len(track(each.detections).ids) == len(each.detections) for each in sequences)


# ultralytics

HEADER = "name,class,confidence,box\n"
CAR = "car,2,0.9,\"{'x1': 10, 'y1': 20, 'x2': 50, 'y2': 80}\"\n"


@pytest.mark.parametrize("end", ["", "\n"], ids=["written", "printed"])
def test_an_empty_line_of_ultralytics_is_a_frame_with_no_detection(tmp_path, end):
    frames = ["\n", HEADER + CAR, HEADER + CAR + CAR, "\n", "\n", HEADER + CAR]
    sequence = read_one(write(tmp_path / "a.csv", "".join(frame + end for frame in frames)))
    assert sequence.detections.frames.tolist() == [2, 3, 3, 6]


def test_frames_of_ultralytics_may_differ_in_their_columns(tmp_path):
    text = HEADER + CAR + HEADER.replace("\n", ",track_id\n") + CAR.replace("\n", ",4\n")
    detections = read_one(write(tmp_path / "a.csv", text)).detections
    assert detections.coordinates.tolist() == [[10, 20, 40, 60]] * 2
    assert detections.classes.tolist() == ["car"] * 2


def test_a_column_of_frames_counts_for_more_than_the_headers(tmp_path):
    text = "".join("frame," + HEADER + f"{frame},{CAR}" for frame in (4, 9))
    assert read_one(write(tmp_path / "a.csv", text)).detections.frames.tolist() == [4, 9]


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("bbox", "[10, 20, 40, 60]"),
        ("xyxy", "[10. 20. 50. 80.]"),
        ("box", "{'y2': 80, 'x2': 50, 'y1': 20, 'x1': 1e1}"),
        ("box", "{'x1': 30, 'y1': 20, 'x2': 50, 'y2': 40, 'x3': 30, 'y3': 80, 'x4': 10, 'y4': 60}"),
    ],
)
def test_a_box_may_be_one_cell(tmp_path, title, cell):
    sequence = read_one(write(tmp_path / "a.csv", f'frame,{title}\n1,"{cell}"\n'))
    assert sequence.detections.coordinates.tolist() == [[10, 20, 40, 60]]


# Poses and spots


def test_unsure_and_missing_parts_do_not_move_an_animal(tmp_path):
    text = (
        "scorer,a,a,a,a,a,a,a,a,a\nbodyparts,p,p,p,q,q,q,r,r,r\n"
        f"coords{',x,y,likelihood' * 3}\n"
        "0,10,20,0.9,30,40,0.7,600,600,0.01\n1,10,20,0.9,30,40,0.7,-1,-1,0.9\n"
        "2,,,,,,,,,\n3,10,20,0.9,30,40,0.7,,,\n"
    )
    detections = read_one(write(tmp_path / "a.csv", text)).detections
    assert detections.frames.tolist() == [1, 2, 4]
    assert detections.coordinates.tolist() == [[20, 30]] * 3
    assert detections.scores == pytest.approx(0.8)


def test_the_landmarks_of_deeplabcut_are_no_animal(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    text = (
        "scorer,a,a,a,a\nindividuals,rat,rat,single,single\nbodyparts,p,p,corner,corner\n"
        "coords,x,y,x,y\n0,10,20,300,400\n"
    )
    assert centres(read_one(write(tmp_path / "a.csv", text))) == [[10, 20]]
    assert "unique body parts" in caplog.text


def test_sleap_may_have_all_animals_in_one_row(tmp_path):
    text = "frame_idx,inst0.a.x,inst0.a.y,inst1.a.x,inst1.a.y\n4,10,20,30,40\n5,,,31,41\n"
    sequence = read_one(write(tmp_path / "a.csv", text))
    assert centres(sequence) == [[10, 20], [30, 40], [31, 41]]
    assert sequence.detections.frames.tolist() == [5, 5, 6]


def test_a_row_for_each_body_part_is_not_taken_for_an_animal(tmp_path):
    with pytest.raises(InputError, match="analysis CSV"):
        read_one(write(tmp_path / "a.csv", "frame_idx,node,x,y\n0,head,10,20\n0,tail,12,22\n"))


def test_hidden_spots_are_left_out_and_their_depth_is_spoken_of(tmp_path, caplog):
    text = "POSITION_X,POSITION_Y,POSITION_Z,FRAME,VISIBILITY\n1,2,0,3,1\n4,5,9,3,0\n"
    sequence = read_one(write(tmp_path / "a.csv", text))
    assert (centres(sequence), sequence.detections.frames.tolist()) == ([[1, 2]], [4])
    assert "POSITION_Z is not used" in caplog.text


def test_only_spots_in_pixels_have_a_box_in_the_picture(tmp_path):
    file = tables.trackmate(tmp_path, 2)
    assert read_one(file).boxes is None
    write(file, file.read_text().replace("micron", "pixel"))
    assert read_one(file).boxes[0].tolist() == [100, 60, 40, 40]


# Masks


def test_a_region_to_ignore_is_no_detection(tmp_path):
    text = f"0 10000 10 360 640 {tables.mask(0, 0)}\n1 2001 2 360 640 {tables.mask(7, 9)} 0.8\n"
    detections = read_one(write(tmp_path / "a.txt", text)).detections
    assert detections.coordinates.tolist() == [[7, 9, 40, 40]]
    assert (detections.frames[0], detections.classes[0]) == (2, "pedestrian")
    assert (detections.scores[0], detections.image_size) == (0.8, (640, 360))


def test_a_mask_that_is_cut_off_is_refused(tmp_path):
    file = tables.mots(tmp_path, 4)
    write(file, file.read_text()[:-30])
    with pytest.raises(InputError, match="line 4: the mask is cut off"):
        read_one(file)


# CVAT and Roboflow


def label_files(folder, names, line="1 0.5 0.5 0.25 0.5"):
    for name in names:
        write(folder / f"{name}.txt", line + "\n")


@pytest.mark.parametrize("given", ["", "labels/train"])
def test_an_export_for_ultralytics_has_subsets_names_and_track_ids(tmp_path, given):
    line = "1 0.5 0.5 0.25 0.5 0\n0 0.2 0.2 0.1 0.1 1"
    label_files(tmp_path / "labels/train", ["frame_000000", "frame_000001"], line)
    write(tmp_path / "data.yaml", "names:\n  0: 'no'\n  1: yes\npath: .\n")
    write(tmp_path / "train.txt", "data/images/train/frame_000000.png\n")
    detections = read_one(tmp_path / given, image_size=(80, 40)).detections
    assert detections.scores is None
    assert detections.classes.tolist() == ["yes", "no"] * 2
    assert detections.frames.tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize("given", ["", "obj_train_data"])
def test_an_export_for_darknet_has_its_names_beside_the_labels(tmp_path, given):
    label_files(tmp_path / "obj_train_data", ["frame_000000"])
    write(tmp_path / "obj.names", "cat\ndog\n")
    assert read_one(tmp_path / given, image_size=(80, 40)).detections.classes.tolist() == ["dog"]


def test_each_subset_is_a_sequence(tmp_path):
    for subset in ("train", "val"):
        label_files(tmp_path / "labels" / subset, ["1", "2"])
    assert [each.name for each in read_all(tmp_path, image_size=(8, 4))] == ["train", "val"]


def test_the_hash_in_a_name_from_roboflow_is_no_frame(tmp_path):
    import cv2

    stems = ["a_mp4-3_jpg.rf.77e0", "a_mp4-12_jpg.rf.f51"]
    label_files(tmp_path / "train/labels", stems)
    write(tmp_path / "data.yaml", "nc: 2\nnames: ['cat', 'dog']\n")
    (tmp_path / "train/images").mkdir()
    for stem in stems:
        cv2.imwrite(str(tmp_path / f"train/images/{stem}.jpg"), np.zeros((40, 80, 3), np.uint8))
    sequence = read_one(tmp_path / "train")
    assert sequence.detections.frames.tolist() == [3, 12]
    assert sequence.detections.classes.tolist() == ["dog", "dog"]
    assert [frame for frame, _ in sequence.footage.images([3, 12])] == [3, 12]


@pytest.mark.parametrize("text", ["names: [a", "names: {x: a}", "names: " + "[" * 5000])
def test_odd_class_names_are_refused(tmp_path, text):
    label_files(tmp_path / "labels", ["1"])
    write(tmp_path / "data.yaml", text)
    with pytest.raises(InputError, match=r"data\.yaml"):
        read_one(tmp_path, image_size=(8, 4))


def test_an_export_for_mot_has_labels_and_no_scores(tmp_path):
    file = write(tmp_path / "gt.txt", "1,1,10,20,40,60,1,2,1.0\n1,2,90,20,40,60,0,1,1.0\n")
    write(tmp_path / "labels.txt", "cat\ndog\n")
    detections = read_one(file).detections
    assert (detections.classes.tolist(), detections.scores) == (["dog"], None)


def test_a_row_of_totals_is_no_detection(tmp_path, caplog):
    file = tables.sleap(tmp_path, 4)
    write(file, file.read_text() + "Total,2,3.6,1200,540,3.6,1360,700,3.2\n")
    assert len(read_one(file).detections) == 4
    assert "line 6: is left out" in caplog.text


def test_a_title_and_a_cell_of_two_lines_make_no_empty_frames(tmp_path):
    text = "My run\n\n" + HEADER + CAR.replace("car", '"a\ncar"') + HEADER.upper() + CAR
    detections = read_one(write(tmp_path / "a.csv", text)).detections
    assert detections.frames.tolist() == [1, 2]
    assert detections.usable.all()
