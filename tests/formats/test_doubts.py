"""What is implausible is mended or warned of, and what is plausible is left in peace."""

import json
import logging

import cv2
import numpy as np
import pytest
from format_samples import read_one, write
from PIL import Image

from iht_adapters.readers.footage import ImageFolder, Video
from iht_plugin import Detections
from iht_plugin.pipeline.hooks import Registry
from iht_plugin.pipeline.inputs import read_sequences
from iht_plugin.plugins import ReadOptions, Sequence

SIZE = (320, 200)


def walk(frames=20):
    """Frame, left, top, width and height of two targets."""
    return np.array(
        [
            [frame, left + step * frame, top, 30 + frame % 5, 60 + frame % 3]
            for frame in range(1, frames + 1)
            for left, step, top in [(20.5, 3, 15), (250.5, -3, 120)]
        ]
    )


def table(folder, rows, header=""):
    return write(folder / "a.csv", header + "".join(",".join(map(str, row)) + "\n" for row in rows))


def warnings(caplog):
    return [each.getMessage() for each in caplog.records if each.levelno >= logging.WARNING]


def test_a_box_right_after_the_frame_is_read_so(tmp_path, caplog):
    rows = [[f, x, y, x + w, y + h, 0.9, 2] for f, x, y, w, h in walk()]
    detections = read_one(table(tmp_path, rows)).detections
    assert detections.coordinates.tolist() == walk()[:, 1:].tolist()
    assert {*detections.scores} == {0.9}
    [warning] = warnings(caplog)
    assert "frame,x1,y1,x2,y2,score,class" in warning and "--columns" in warning


@pytest.mark.parametrize(
    "order",
    [
        lambda f, x, y, w, h: [f, 0, 0.9 - f / 100, x, y, w, h],
        lambda f, x, y, w, h: [f, round(x), y, w, h, 0, 0.9],
        lambda f, x, y, w, h: [f, 0.9, x, y, w, h, 3],
        lambda f, x, y, w, h: [1 + (y > 50), f, x, y, w, h, 0.9],
    ],
    ids=["class and score first", "class for height", "score first", "id before frame"],
)
def test_columns_in_another_order_are_warned_of(tmp_path, caplog, order):
    rows = sorted((order(*row) for row in walk()), key=lambda row: row[0])
    read_one(table(tmp_path, rows))
    [warning] = warnings(caplog)
    assert "--columns" in warning


def test_centres_that_were_clipped_to_the_picture_are_warned_of(tmp_path, caplog):
    rows = [[f, w / 2 if y < 50 else x, y + h / 2, w, h] for f, x, y, w, h in walk()]
    file = table(tmp_path, rows, "frame,x,y,w,h\n")
    assert read_one(file, centres=True).detections.coordinates[0, :2].tolist() == [0, 15]
    assert not warnings(caplog)
    read_one(file)
    assert "--centres" in warnings(caplog)[0]


def test_the_names_of_roboflow_are_warned_of_unless_the_boxes_rule_centres_out(tmp_path, caplog):
    header = "frame,x,y,width,height,confidence\n"
    read_one(table(tmp_path, [[*row, 0.9] for row in walk()], header))
    centred = [[f, x + w / 2, y + h / 2, w, h, 0.9] for f, x, y, w, h in walk()]
    read_one(table(tmp_path, centred, header), columns=("left=x", "top=y"))
    assert not warnings(caplog)
    read_one(table(tmp_path, centred, header))
    assert "--centres" in warnings(caplog)[0]


def test_a_reader_from_outside_is_checked_too(tmp_path, caplog):
    class Reader:
        def recognises(self, path):
            return True

        def read(self, path, options):
            rows = walk()
            return [
                Sequence("a", Detections.from_ltwh(rows[:, 0], rows[:, 1:], image_size=(90, 90)))
            ]

    readers = Registry().readers
    readers.add({"own": Reader()}, "a stranger")
    [sequence] = read_sequences(tmp_path, readers, ReadOptions(stride=3))
    assert sequence.detections.frames[:4].tolist() == [3, 3, 6, 6]
    assert "outside the picture" in warnings(caplog)[0]


@pytest.mark.parametrize("marker", [0, -1, -999])
def test_a_marker_for_a_lost_point_is_no_point(tmp_path, caplog, marker):
    rows = walk()[:, :3]
    rows[10:20:2, 1:] = marker
    file = table(tmp_path, rows, "frame,x,y\n")
    assert read_one(file, missing=()).detections.usable.all()
    assert not warnings(caplog)
    assert np.flatnonzero(~read_one(file).detections.usable).tolist() == [10, 12, 14, 16, 18]
    assert f"exactly {marker},{marker}" in warnings(caplog)[0]


def test_a_path_through_the_origin_is_kept(tmp_path, caplog):
    rows = [[frame, frame - 10, frame - 10] for frame in range(1, 21)]
    assert read_one(table(tmp_path, rows, "frame,x,y\n")).detections.usable.all()
    assert not warnings(caplog)


def test_a_target_that_rests_at_the_origin_is_kept_and_warned_of(tmp_path, caplog):
    rows = walk()[:, :3]
    rows[::2, 1:] = 0
    file = table(tmp_path, rows, "frame,x,y\n")
    assert read_one(file).detections.usable.all()
    assert "--missing 0" in warnings(caplog)[0]
    assert read_one(file, missing=(0,)).detections.usable.sum() == 20


def test_the_z_of_points_is_spoken_of(tmp_path, caplog):
    read_one(table(tmp_path, [[1, 5, 6, 1], [2, 5, 6, 50]], "frame,x,y,z\n"))
    assert "z is not used" in warnings(caplog)[0]


def test_classes_that_differ_in_letter_case_are_one(tmp_path, caplog):
    rows = [[1, 5, 6, name] for name in ("Dog", "dog", "dog", "A", "a")]
    detections = read_one(table(tmp_path, rows, "frame,x,y,label\n")).detections
    assert detections.classes.tolist() == ["dog", "dog", "dog", "A", "a"]
    assert "letter case" in warnings(caplog)[0]


@pytest.fixture
def filmed(tmp_path):
    """A sequence folder whose video shows the walk."""

    def make(size=SIZE, length=20, outline=0, stated=SIZE):
        folder = tmp_path / "yard"
        write(
            folder / "det/det.txt",
            "".join(f"{f},-1,{x},{y},{w},{h},1\n" for f, x, y, w, h in walk()),
        )
        if stated:
            write(folder / "seqinfo.ini", "[Sequence]\nimWidth={}\nimHeight={}\n".format(*stated))
        video = cv2.VideoWriter(str(folder / "a.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 10, size)
        ground = np.random.default_rng(0).integers(90, 130, (*SIZE[::-1], 3), np.uint8)
        for frame in range(1, length + 1):
            image = ground.copy()
            for _, *box in walk()[walk()[:, 0] == frame].astype(int).tolist():
                cv2.rectangle(image, box, (0, 0, 220), cv2.FILLED)
                if outline:
                    cv2.rectangle(image, box, (255, 42, 4), outline)
            video.write(cv2.resize(image, size))
        video.release()
        return folder

    return make


def test_a_video_that_fits_is_left_in_peace(filmed, caplog):
    caplog.set_level(logging.INFO)
    assert isinstance(read_one(filmed()).footage, Video)
    assert not warnings(caplog)
    assert "has 10 frames a second" in caplog.text


def test_an_absurd_rate_of_a_video_is_not_used(filmed, caplog, monkeypatch):
    monkeypatch.setattr(Video, "fps", lambda video: 90_000.0)
    assert read_one(filmed()).detections.fps is None
    assert "--fps" in warnings(caplog)[0]


@pytest.mark.parametrize("size", [(160, 100), (640, 400)])
def test_a_video_of_another_size_is_resized(filmed, caplog, size):
    [(_, image)] = read_one(filmed(size)).footage.images([1])
    assert image.shape == (200, 320, 3)
    assert image[150, 260, 2] > 200  # within the second box
    assert f"{size[0]}x{size[1]}" in warnings(caplog)[0]


@pytest.mark.parametrize(
    ("size", "stated"), [((160, 100), None), ((640, 400), None), ((320, 320), SIZE)]
)
def test_a_size_that_is_in_doubt_is_warned_of(filmed, caplog, size, stated):
    folder = filmed(size, stated=stated)
    [(_, image)] = read_one(folder, image_size=SIZE).footage.images([1])
    assert image.shape == (200, 320, 3)
    assert not warnings(caplog)
    assert isinstance(read_one(folder).footage, Video)
    assert "--image-size" in warnings(caplog)[0]


@pytest.mark.parametrize("outline", [2, 5])
def test_a_video_with_boxes_drawn_on_it_is_used_only_if_it_is_named(filmed, iht, outline, tmp_path):
    folder = filmed(outline=outline)
    found = iht("track", folder, "-o", tmp_path / "out", "--save-features").stderr
    assert "annotated" in found and "features: none" in found
    assert not list(tmp_path.rglob("*.npz"))
    named = iht("track", folder, "-o", tmp_path / "out", "--frames", folder / "a.avi").stderr
    assert "annotated" in named and "features: color" in named
    assert "annotated" in iht("inspect", folder, "--picture", tmp_path).stdout


def test_objects_of_one_colour_are_not_taken_for_drawn_boxes(filmed, iht, tmp_path):
    said = iht("track", filmed(), "-o", tmp_path / "out").stderr
    assert "annotated" not in said and "features: color" in said


def test_a_resized_video_is_not_drawn_over(filmed, iht):
    folder = filmed((160, 100))
    video = (folder / "a.avi").rename(folder / "a.mp4")
    assert "itself" in iht("render", folder, "-o", video).stderr


def test_the_size_of_a_photo_is_that_of_it_upright(tmp_path):
    tags = Image.Exif()
    tags[274] = 6
    Image.new("RGB", (60, 40)).save(tmp_path / "1.jpg", exif=tags)
    [(_, image)] = ImageFolder(tmp_path).images([1])
    assert ImageFolder(tmp_path).stated_size() == image.shape[1::-1] == (40, 60)


@pytest.mark.parametrize("length", [59, 60, 62])
def test_a_stride_is_warned_of_and_can_be_given(filmed, caplog, length):
    folder = filmed(length=length)
    assert read_one(folder, stride=3).detections.frames[[0, -1]].tolist() == [3, 60]
    assert read_one(folder, stride=1).detections.frames[[0, -1]].tolist() == [1, 20]
    assert not warnings(caplog)
    read_one(folder)
    assert "--stride 3" in warnings(caplog)[0]


def test_frames_from_0_with_a_stride_start_at_the_first_picture(tmp_path):
    file = table(tmp_path, [[0, 5, 6], [1, 5, 6]], "frame,x,y\n")
    assert read_one(file, stride=5).detections.frames.tolist() == [1, 6]


def test_no_benchmark_sequence_raises_a_doubt(data, caplog):
    files = sorted(data.glob("*/*/det/det.txt"))
    for file in files:
        read_one(file.parent.parent)
    assert files
    assert not warnings(caplog)


# iht inspect


def test_inspect_shows_how_a_table_was_understood(tmp_path, iht):
    rows = [[f, x, y, x + w, y + h, 80 + f % 9, "<b>\x1b", "a"] for f, x, y, w, h in walk()]
    file = table(tmp_path, rows, "Frame No,X1,Y1,X2,Y2,Conf,Label,Note\n")
    lines = [" ".join(line.split()) for line in iht("inspect", file).stdout.splitlines()]
    for line in ("reader csv", "frame from Frame No", "box from X1, Y1, X2, Y2", "not used Note"):
        assert line in lines
    assert {"frame rate 25, assumed", r"classes <b>\x1b (40)", "No doubts."} <= set(lines)
    assert any("percentages" in line for line in lines)
    assert [each.name for each in tmp_path.iterdir()] == ["a.csv"]


def test_inspect_lists_the_doubts_and_draws_the_boxes(filmed, iht, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = json.loads(iht("inspect", filmed(length=40), "--json").stdout)
    [doubt] = report["doubts"]
    assert "--stride 2" in doubt
    assert report["sequences"]["yard"]["picture size"] == "320x200"
    picture = cv2.imread(report["sequences"]["yard"]["picture"])
    assert picture[120, 260].tolist() == [10, 214, 255]  # the top of the second box


def test_inspect_goes_on_past_a_file_that_cannot_be_read(tmp_path, iht):
    table(tmp_path, walk(), "frame,left,top,width,height\n")
    write(tmp_path / "b.txt", "no table\n")
    result = iht("inspect", tmp_path)
    assert result.exit_code == 1
    assert "40 boxes" in result.stdout and "b.txt, line 1" in result.stdout
