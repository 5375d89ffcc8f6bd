import random
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import cv2
import numpy as np
import pytest

from iht_adapters.readers import footage as footage_module
from iht_adapters.readers.footage import ImageFolder, Video
from iht_plugin import Detections
from iht_plugin.pipeline.plausibility.pictures import Resized
from iht_plugin.plugins import Sequence
from iht_plugin.review import pictures as pictures_module
from iht_plugin.review.pictures import Pictures

WIDTH, HEIGHT, LENGTH = 160, 120, 60
BOX = [40, 20, 60, 80]
PATIENCE_SECONDS = 30  # only so that a failure ends


def picture(number):
    return np.full((HEIGHT, WIDTH, 3), 4 * number, np.uint8)


def decoded(jpeg):
    return cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR)


def number_on(jpeg):
    return round(decoded(jpeg).mean() / 4)


class Outside:
    """Footage of a plugin, with nothing but `images`."""

    def __init__(self, missing=()):
        self.missing, self.calls, self.given = missing, 0, []

    def images(self, frames):
        self.calls += 1
        for frame in frames:
            if frame <= LENGTH and frame not in self.missing:
                self.given.append(frame)
                yield frame, picture(frame)


class Stuck(Outside):
    """Does not get past some frames until it is let go."""

    def __init__(self, frames):
        super().__init__()
        self.reached, self.go = {frame: Event() for frame in frames}, Event()

    def images(self, frames):
        for frame, image in super().images(frames):
            if frame in self.reached:
                self.reached[frame].set()
                self.go.wait()
            yield frame, image

    def is_stuck_at(self, frame):
        return self.reached[frame].wait(PATIENCE_SECONDS)


@pytest.fixture
def pictures_of():
    """Row n is in frame n + 1."""
    opened = []

    def open_pictures(footage, box=BOX):
        detections = Detections.from_ltwh(np.arange(1, LENGTH + 1), [box] * LENGTH)
        opened.append(Pictures(Sequence("clip", detections, footage)))
        return opened[-1]

    yield open_pictures
    for pictures in opened:
        pictures.close()


def folder(path, first=1):
    for number in range(1, LENGTH + 1):
        cv2.imwrite(str(path / f"{number + first - 1}.png"), picture(number))
    return ImageFolder(path, shift=1 - first)


def video(path):
    av = pytest.importorskip("av", reason="PyAV, which writes the clip, is not installed")
    with av.open(str(path / "clip.mp4"), "w") as file:
        stream = file.add_stream("libx264rgb", rate=25, options={"g": "10", "qp": "0"})  # lossless
        stream.width, stream.height, stream.pix_fmt = WIDTH, HEIGHT, "bgr24"
        for number in range(1, LENGTH + 1):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture(number), format="bgr24")))
        file.mux(stream.encode())
    return Video(path / "clip.mp4")


@pytest.mark.parametrize(
    "make", [folder, lambda path: folder(path, first=0), video, lambda path: Outside()]
)
def test_many_threads_get_the_right_frames_and_crops(tmp_path, pictures_of, make):
    pictures = pictures_of(make(tmp_path))
    frames = random.Random(0).sample(range(1, LENGTH + 1), LENGTH)
    pictures.prepare(range(-5, 30))
    with ThreadPoolExecutor(6) as threads:
        shown = threads.map(lambda n: (pictures.frame(n, 80), pictures.crop(n - 1)), frames)
        assert [[*map(number_on, pair)] for pair in shown] == [[n, n] for n in frames]
    assert pictures.size == (WIDTH, HEIGHT)
    assert [pictures.frame(n) for n in (-1, 0, LENGTH + 1, 10**30)] == [None] * 4
    assert [pictures.crop(row) for row in (-1, LENGTH)] == [None] * 2


@pytest.mark.parametrize(
    ("width", "shape"), [(None, (120, 160)), (999, (120, 160)), (40, (30, 40)), (0, (1, 1))]
)
def test_a_frame_is_at_most_as_wide_as_asked(pictures_of, width, shape):
    pictures = pictures_of(Outside())
    pictures.frame(4)
    assert [decoded(pictures.frame(n, width)).shape[:2] for n in (3, 4)] == [shape] * 2


@pytest.mark.parametrize(
    ("box", "shape"),
    [(BOX, (104, 78)), ([-30, 100, 60, 80], (32, 39)), ([-1e6, -1e6, 2e6, 2e6], (120, 160))],
)
def test_a_crop_has_a_margin_and_ends_with_the_picture(pictures_of, box, shape):
    assert decoded(pictures_of(Outside(), box).crop(0)).shape[:2] == shape


@pytest.mark.parametrize("box", [[160, 0, 9, 9], [0, -9, 9, 9], [np.nan, 0, 9, 9]])
def test_a_box_outside_the_picture_has_no_crop(pictures_of, box):
    assert pictures_of(Outside(), box).crop(0) is None


def test_a_point_is_cropped_by_its_box_in_the_picture():
    points = Detections.from_points([1], [[3.5, 2.0]])
    assert Pictures(Sequence("clip", points, Outside())).crop(0) is None
    with_boxes = Sequence("clip", points, Outside(), boxes=np.array([BOX], float))
    assert decoded(Pictures(with_boxes).crop(0)).shape[:2] == (104, 78)


def test_without_usable_frames_there_are_no_pictures(tmp_path, pictures_of, caplog):
    (tmp_path / "clip.mp4").write_text("no video")
    for footage in (None, Outside(missing=range(99)), Video(tmp_path / "clip.mp4")):
        pictures = pictures_of(footage)
        pictures.prepare(range(1, 9))
        assert (pictures.size, pictures.frame(1), pictures.crop(0)) == (None, None, None)
    assert "clip is shown without pictures" in caplog.text


def test_outside_footage_plays_in_one_call_and_may_have_gaps(pictures_of):
    footage = Outside(missing=(1, 3))
    pictures = pictures_of(footage)
    footage.calls = 0
    shown = [jpeg and number_on(jpeg) for jpeg in map(pictures.frame, range(1, 6))]
    assert (shown, footage.calls) == ([None, 2, None, 4, 5], 1)


def test_a_loop_and_the_player_each_go_on_where_they_were(pictures_of):
    footage = Outside()
    pictures = pictures_of(footage)
    footage.calls = 0
    for step in range(10):
        assert [number_on(pictures.frame(n + step)) for n in (1, 50)] == [1 + step, 50 + step]
    assert footage.calls == 2


def test_a_resized_folder_is_not_listed_again(tmp_path, pictures_of, monkeypatch):
    pictures = pictures_of(Resized(folder(tmp_path), (320, 240)))
    monkeypatch.delattr(footage_module, "files_in")
    assert pictures.size == (320, 240)
    assert decoded(pictures.frame(50)).shape[:2] == (240, 320)
    assert number_on(pictures.crop(6)) == 7


def test_the_question_s_crop_waits_for_no_frame_and_no_other_crop(pictures_of):
    footage = Stuck([5, 20, 55, 58])
    pictures = pictures_of(footage)
    with ThreadPoolExecutor(4) as threads:
        try:
            pictures.prepare(range(20, 40))
            assert footage.is_stuck_at(20)
            threads.submit(pictures.frame, 55)
            threads.submit(pictures.crop, 57)
            threads.submit(pictures.crop, 4)
            assert all(map(footage.is_stuck_at, (55, 58, 5)))
            assert number_on(threads.submit(pictures.crop, 29).result(PATIENCE_SECONDS)) == 30
        finally:
            footage.go.set()


def test_a_new_hint_replaces_the_old_and_its_frames_are_decoded_once(pictures_of):
    footage = Stuck([2])
    pictures = pictures_of(footage)
    pictures.prepare(range(2, 30))
    was_stuck = footage.is_stuck_at(2)
    pictures.prepare(range(50, 55))
    footage.go.set()
    pictures._preparing.submit(int).result()
    assert was_stuck
    assert footage.given == [1, 2, *range(50, 55)]
    assert [number_on(pictures.frame(n, 80)) for n in (50, 54)] == [50, 54]
    assert len(footage.given) == 7


def test_the_cache_forgets_the_frames_that_were_longest_unused(pictures_of, monkeypatch):
    monkeypatch.setattr(pictures_module, "_FRAME_CACHE_BYTES", 10_000)
    footage = Outside()
    pictures = pictures_of(footage)
    for frame in [*range(2, 40), 39, 38, 2]:
        pictures.frame(frame)
    assert footage.given == [*range(1, 40), 2]
