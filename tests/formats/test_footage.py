import re
import struct

import cv2
import numpy as np
import pytest

from iht_adapters.readers.footage import open_footage
from iht_plugin import InputError


def write_images(folder, numbers):
    folder.mkdir(exist_ok=True)
    for number in numbers:
        _, png = cv2.imencode(".png", np.full((8, 8, 3), 8 * number, np.uint8))
        (folder / f"cam.2_{number}.png").write_bytes(png.tobytes())
    return folder


def shown(footage, frames):
    """Which picture each frame gets, told by its brightness."""
    return {frame: round(image.mean() / 8) for frame, image in footage.images(frames)}


def test_an_image_belongs_to_the_last_number_of_its_stem(tmp_path):
    folder = write_images(tmp_path / "vidéo", [1, 2, 10])
    assert shown(open_footage(folder), [2, 10]) == {2: 2, 10: 10}


@pytest.mark.parametrize(("numbers", "expected"), [([0, 1], {1: 0, 2: 1}), ([1, 2], {1: 1, 2: 2})])
def test_detections_from_zero_start_at_the_first_image(tmp_path, numbers, expected):
    assert shown(open_footage(write_images(tmp_path, numbers), shift=1), [1, 2]) == expected


def test_an_unreadable_image_is_named_and_the_others_are_used(tmp_path, caplog):
    write_images(tmp_path, [1, 3])
    (tmp_path / "2.jpg").write_bytes(b"")
    assert shown(open_footage(tmp_path), [1, 2, 3]) == {1: 1, 3: 3}
    assert "1 of 3 images are missing or unreadable, first 2.jpg" in caplog.text


def test_a_video_is_counted_forwards_and_its_shortfall_named(tmp_path, write_video, caplog):
    video = open_footage(write_video(tmp_path / "clip.avi", length=12, fps=15))
    assert video.fps() == 15
    assert shown(video, [1, 7, 12, 13, 20]) == {1: 1, 7: 7, 12: 12}
    assert "ends after 12 frames, but the detections reach frame 20" in caplog.text


def test_a_file_that_is_no_video_is_refused(tmp_path):
    (tmp_path / "clip.mp4").write_text("no video")
    with pytest.raises(InputError, match=r"clip\.mp4: cannot be decoded"):
        shown(open_footage(tmp_path / "clip.mp4"), [1])


@pytest.mark.parametrize("stated", [3, 500])
def test_a_wrong_frame_count_is_ignored(tmp_path, write_video, stated):
    path = write_video(tmp_path / "vidéo 映像.avi", length=12)
    content = bytearray(path.read_bytes())
    for header, offset in ((b"avih", 24), (b"strh", 40)):
        struct.pack_into("<I", content, content.index(header) + offset, stated)
    path.write_bytes(content)
    assert cv2.VideoCapture(str(path)).get(cv2.CAP_PROP_FRAME_COUNT) == stated
    assert shown(open_footage(path), [2, 12, 13]) == {2: 2, 12: 12}


def test_a_phone_clip_is_turned_upright(tmp_path):
    path, image = tmp_path / "phone.mp4", np.zeros((48, 96, 3), np.uint8)
    image[:, :48] = 255
    video = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"mp4v"), 10, (96, 48))
    video.write(image)
    video.release()
    content = bytearray(path.read_bytes())
    quarter_turn = (0, 1 << 16, 0, -1 << 16, 0, 0, 0, 0, 1 << 30)
    struct.pack_into(">9i", content, content.rindex(b"tkhd") + 44, *quarter_turn)
    path.write_bytes(content)

    [(_, upright)] = open_footage(path).images([1])
    assert upright.shape == (96, 48, 3)
    assert upright[:40].min() > 200 > 50 > upright[56:].max()


def test_a_folders_fingerprint_follows_its_pictures_and_not_its_place(tmp_path):
    here, there = (open_footage(write_images(tmp_path / name, [1, 2])) for name in "ab")
    assert here.fingerprint() == there.fingerprint()
    (there.path / "cam.2_2.png").write_bytes((there.path / "cam.2_1.png").read_bytes())
    assert here.fingerprint() != there.fingerprint()


def test_a_codec_that_gives_no_picture_is_named(tmp_path, write_video, caplog):
    path = write_video(tmp_path / "clip.avi", length=12)
    # The header stays whole, as with AV1 where OpenCV lacks its decoder.
    wiped = re.sub(rb"(?s)\xff\xd8.*?\xff\xd9", lambda jpeg: bytes(len(jpeg[0])), path.read_bytes())
    path.write_bytes(wiped)
    assert shown(open_footage(path), [1, 7]) == {}
    [warning] = caplog.messages
    assert "clip.avi: no picture can be decoded" in warning
    assert "codec MJPG" in warning
