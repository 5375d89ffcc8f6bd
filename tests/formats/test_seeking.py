"""A cursor gives the very pictures that decoding forwards and counting gives."""

import os
import random
import struct
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from threading import Event

import cv2
import numpy as np
import pytest

from iht_adapters.readers.decoding import FrameIndex
from iht_adapters.readers.footage import Video
from iht_plugin import Detections
from iht_plugin.pipeline.plausibility.pictures import Resized
from iht_plugin.plugins import Sequence
from iht_plugin.review.pictures import Pictures

av = pytest.importorskip("av", reason="PyAV, which writes the clips, is not installed")

LENGTH, BITS, GROUP = 120, 8, 20
X264 = f"keyint={GROUP}:min-keyint={GROUP}:scenecut=0:bframes=3:b-adapt=0"
X265 = f"keyint={GROUP}:min-keyint={GROUP}:scenecut=0:bframes=3:log-level=none:pools=1"
HDR = "colorprim=bt2020:transfer=arib-std-b67:colormatrix=bt2020nc"
CODECS = {
    "h264": ("libx264", {"x264-params": X264}),
    "h264-open": ("libx264", {"x264-params": f"{X264}:open-gop=1"}),
    "h264-one-group": ("libx264", {"x264-params": "keyint=999:scenecut=0"}),
    "h264-refresh": ("libx264", {"x264-params": f"keyint={GROUP}:scenecut=0:intra-refresh=1"}),
    "h264-interlaced": ("libx264", {"x264-params": f"{X264}:interlaced=1"}),
    "h265-open": ("libx265", {"x265-params": X265}),
    "h265-hdr": ("libx265", {"x265-params": f"{X265}:{HDR}"}),
    "mpeg2": ("mpeg2video", {"g": str(GROUP), "bf": "2"}),
    "mpeg4": ("mpeg4", {"g": str(GROUP), "bf": "2"}),
    "vp8": ("libvpx", {"g": str(GROUP), "cpu-used": "8"}),
    "vp9": ("libvpx-vp9", {"g": str(GROUP), "cpu-used": "8"}),
}


def picture(number):
    """The number in binary above, and a moving ramp below that needs the pictures before it."""
    image = np.empty((48, 16 * BITS, 3), np.uint8)
    image[:] = ((np.arange(16 * BITS) + number) * 2 % 256)[:, None]
    image[:16] = np.repeat(255 * (number >> np.arange(BITS) & 1), 16)[:, None]
    return image // 4 * 3 + np.uint8([60, 20, 0])  # a tint, so that the colours' order matters


def number_on(image):
    return sum(1 << bit for bit in range(BITS) if image[8, 16 * bit + 8, 1] > 127)


def write(path, codec="h264", times=range(LENGTH), rotation=0, sound=False, scale=1, **options):
    name, settings = CODECS[codec]
    with av.open(str(path), "w", options=options) as file:
        audio = file.add_stream("aac", rate=8000, layout="mono") if sound else None
        stream = file.add_stream(name, rate=25, options=settings)
        stream.height, stream.width = (scale * side for side in picture(0).shape[:2])
        if codec == "h265-hdr":
            stream.pix_fmt = "yuv420p10le"
        if rotation:
            stream.set_display_rotation(rotation)
        for number, time in enumerate(times, start=1):
            frame = av.VideoFrame.from_ndarray(picture(number), format="bgr24")
            frame.pts, frame.time_base = time, Fraction(1, 25)
            file.mux(stream.encode(frame))
            if audio:
                silence = av.AudioFrame.from_ndarray(np.zeros((1, 320), "f4"), "fltp", "mono")
                silence.pts, silence.sample_rate = 320 * time, 8000
                file.mux(audio.encode(silence))
        file.mux(stream.encode())
    return path


def remux(source, path, change):
    with av.open(str(source)) as old, av.open(str(path), "w") as new:
        stream = new.add_stream_from_template(old.streams.video[0])
        for packet in change([packet for packet in old.demux(video=0) if packet.size]):
            packet.stream = stream
            new.mux(packet)
    return path


def check(path, caplog, notices=0):
    """Read jumps, runs and steps back. Returns the pictures of forward decoding."""
    tracked, sampled = Video(path), Video(path)
    expected = dict(tracked.images(list(range(1, 3 * LENGTH))))
    assert len(expected) > LENGTH / 3
    for frame, image in sampled.images(list(range(2, len(expected) // 2, 7))):
        assert np.array_equal(image, expected[frame])
    frames = list(range(len(expected) + 3))
    jumps = random.Random(0).sample(frames, 15)
    # Tracking may have decoded all of the video, a part of it, or none.
    for video in (tracked, sampled, Video(path)):
        caplog.clear()
        cursor = video.cursors()()
        for frame in jumps + frames[-25:] + frames[:5] + frames[::11] + frames[45:35:-1]:
            assert np.array_equal(cursor.image(frame), expected.get(frame)), frame
        cursor.close()
        assert sum(each.levelname == "WARNING" for each in caplog.records) == notices, caplog.text
    return expected


@pytest.mark.parametrize(
    ("codec", "suffix"),
    [(codec, "mp4") for codec in CODECS if codec not in ("vp8", "h265-hdr")]
    + [(codec, suffix) for codec in ("h264", "h264-open") for suffix in ("mkv", "avi", "ts")]
    + [("h265-open", "ts"), ("h265-open", "mkv"), ("mpeg2", "ts"), ("mpeg4", "avi")]
    + [("vp8", "webm"), ("vp9", "webm")],
)
def test_any_frame_is_found_by_its_timestamp(tmp_path, caplog, codec, suffix):
    pictures = check(write(tmp_path / f"clip.{suffix}", codec), caplog)
    assert [number_on(image) for image in pictures.values()] == list(range(1, LENGTH + 1))


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "avi"])
def test_a_variable_rate_and_a_late_start_move_no_frame(tmp_path, caplog, suffix):
    times = 500 + np.cumsum(np.random.default_rng(0).choice([1, 1, 2, 9], LENGTH))
    check(write(tmp_path / f"clip.{suffix}", times=times.tolist()), caplog)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_sound_moves_no_frame(tmp_path, caplog, suffix):
    check(write(tmp_path / f"clip.{suffix}", sound=True), caplog)


def test_an_mp4_in_fragments_is_read(tmp_path, caplog):
    check(write(tmp_path / "clip.mp4", movflags="frag_keyframe+empty_moov"), caplog)


@pytest.mark.parametrize("left_out", [7, GROUP + 7])
def test_what_an_edit_list_leaves_out_is_not_counted(tmp_path, caplog, left_out):
    path = write(tmp_path / "clip.mp4", times=range(-left_out, LENGTH - left_out))
    assert number_on(check(path, caplog)[1]) == left_out + 1


def set_edit_list(path, stretches):
    """Show only these ranges of pictures. FFmpeg's units are 1/1000 s and 1/12800 s."""
    data = bytearray(path.read_bytes())
    start = data.rindex(b"elst") - 4
    size, delay = struct.unpack_from(">I16xI", data, start)
    edits = [struct.pack(">3I", 40 * len(r), delay + 512 * r.start, 1 << 16) for r in stretches]
    content = b"elst" + struct.pack(">2I", 0, len(edits)) + b"".join(edits)
    data[start : start + size] = struct.pack(">I", 4 + len(content)) + content
    for outer in (b"edts", b"trak", b"moov"):
        place = data.rindex(outer, 0, start) - 4
        grown = struct.unpack_from(">I", data, place)[0] + 4 + len(content) - size
        struct.pack_into(">I", data, place, grown)
    path.write_bytes(data)


@pytest.mark.parametrize("stretches", [[range(7, 90)], [range(3, 33), range(67, 110)]])
def test_an_edit_list_may_cut_the_end_and_the_middle(tmp_path, caplog, stretches):
    path = write(tmp_path / "clip.mp4")
    set_edit_list(path, stretches)
    shown = [number_on(image) - 1 for image in check(path, caplog).values()]
    assert shown == [number for stretch in stretches for number in stretch]


@pytest.mark.parametrize("codec", ["h264", "h264-open", "h265-open", "mpeg2"])
@pytest.mark.parametrize("suffix", ["ts", "mkv"])
def test_a_recording_may_start_between_key_frames(tmp_path, caplog, codec, suffix):
    whole = write(tmp_path / f"whole.{suffix}", codec)
    path = remux(whole, tmp_path / f"cut.{suffix}", lambda packets: packets[7:])
    assert number_on(check(path, caplog)[1]) > 7


@pytest.mark.parametrize("codec", ["h264", "h265-open"])
@pytest.mark.parametrize("lost", ["a key frame", "another", "a key frame's content"])
def test_a_lost_packet_moves_later_frames_as_it_does_for_tracking(tmp_path, caplog, codec, lost):
    def lose(packets):
        place = [n for n, packet in enumerate(packets) if packet.is_keyframe][3]
        if lost == "a key frame's content":
            memoryview(packets[place])[6:] = bytes(packets[place].size - 6)
        else:
            del packets[place + (lost == "another")]
        return packets

    check(remux(write(tmp_path / "whole.mp4", codec), tmp_path / "clip.mp4", lose), caplog)


@pytest.mark.parametrize("scales", [(1, 2), (2, 1)])
def test_a_video_may_change_its_size(tmp_path, caplog, scales):
    parts = [
        write(tmp_path / "part.ts", times=range(start, start + 60), scale=scale).read_bytes()
        for start, scale in zip((10, 70), scales, strict=True)
    ]
    (tmp_path / "clip.ts").write_bytes(b"".join(parts))
    check(tmp_path / "clip.ts", caplog)


def test_a_trimmed_hdr_clip_has_the_colours_that_tracking_saw(tmp_path, caplog):
    check(write(tmp_path / "clip.mp4", "h265-hdr", range(-7, LENGTH - 7)), caplog)


@pytest.mark.parametrize("suffix", ["mkv", "avi", "ts"])
def test_a_file_that_was_cut_short_gives_what_it_has(tmp_path, caplog, suffix):
    path = write(tmp_path / f"clip.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    assert len(check(path, caplog)) < LENGTH


@pytest.mark.parametrize("rotation", [90, 180, -90])
def test_a_phone_clip_is_turned_upright(tmp_path, caplog, rotation):
    pictures = check(write(tmp_path / "clip.mp4", rotation=rotation), caplog)
    assert number_on(np.rot90(pictures[5], -rotation // 90)) == 5
    assert Video(tmp_path / "clip.mp4").stated_size() == pictures[5].shape[1::-1]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such a name")
def test_a_path_need_not_be_utf8(tmp_path, caplog):
    check(write(tmp_path / "clip.mp4").rename(tmp_path / os.fsdecode(b"vid\xe9o.mp4")), caplog)


def test_joined_recordings_are_counted_with_one_notice(tmp_path, caplog):
    path = write(tmp_path / "clip.ts", times=range(40))
    path.write_bytes(2 * path.read_bytes())
    assert len(check(path, caplog, notices=1)) == 80
    assert "so a jump to a frame decodes all those before it" in caplog.text


def test_a_stream_without_timestamps_is_counted(tmp_path, caplog):
    check(write(tmp_path / "clip.h264", times=range(50)), caplog, notices=1)
    assert "its timestamps are missing or repeat" in caplog.text


def test_a_hidden_vp8_picture_is_not_counted(tmp_path, caplog):
    def hide_some(packets):
        for packet in packets[5::GROUP]:
            memoryview(packet)[0] &= ~0x10
        return packets

    path = remux(write(tmp_path / "all.webm", "vp8"), tmp_path / "clip.webm", hide_some)
    assert len(check(path, caplog)) == LENGTH - LENGTH // GROUP


def test_a_repeated_timestamp_moves_no_frame(tmp_path, caplog):
    def repeat_one(packets):
        packets[70].pts = packets[70].dts = packets[69].pts
        return packets

    path = remux(write(tmp_path / "good.webm", "vp9"), tmp_path / "clip.webm", repeat_one)
    check(path, caplog)


@pytest.mark.parametrize("start", [0, 3 * GROUP])
def test_timestamps_in_the_wrong_order_move_no_frame(tmp_path, caplog, start):
    def in_stored_order(packets):
        for packet, stamp in zip(
            packets[start:], sorted(p.pts for p in packets[start:]), strict=True
        ):
            packet.pts = stamp
        return packets

    path = remux(write(tmp_path / "good.mp4"), tmp_path / "clip.mp4", in_stored_order)
    check(path, caplog)


def test_jumping_needs_no_pyav(tmp_path, caplog, monkeypatch):
    path = write(tmp_path / "clip.mp4")
    monkeypatch.setitem(sys.modules, "av", None)
    check(path, caplog)


@pytest.fixture
def spy(monkeypatch):
    """Notes what OpenCV is asked to do. `on_grab` is called before each picture."""
    original = cv2.VideoCapture

    class Spy:
        grabs, seeks, on_grab = 0, 0, int

        def __init__(self, *arguments):
            self.capture = original(*arguments)

        def __getattr__(self, name):
            return getattr(self.capture, name)

        def grab(self):
            Spy.grabs += 1
            Spy.on_grab()
            return self.capture.grab()

        def set(self, key, value):
            Spy.seeks += key == cv2.CAP_PROP_POS_MSEC
            return self.capture.set(key, value)

    monkeypatch.setattr(cv2, "VideoCapture", Spy)
    return Spy


@pytest.mark.parametrize(
    ("codec", "suffix", "was_tracked"),
    [("h265-hdr", "mp4", False)]
    + [("h264-open", end, was) for end in ("mp4", "mkv", "ts", "avi") for was in (True, False)],
)
def test_a_jump_decodes_no_more_in_a_longer_video(tmp_path, spy, codec, suffix, was_tracked):
    start = -7 if codec == "h265-hdr" else 0  # trimmed
    video = Video(write(tmp_path / f"clip.{suffix}", codec, range(start, 248)))
    cursor = video.cursors()()
    if was_tracked:
        list(video.images(list(range(5, 246, 5))))
    else:
        assert cursor.image(999) is None
    for frame in (245, 130, 199):
        spy.grabs = spy.seeks = 0
        assert number_on(cursor.image(frame)) == frame - start
        assert spy.grabs < 2 * GROUP
        assert 1 <= spy.seeks <= 2


@pytest.mark.parametrize("is_whole", [True, False])
def test_a_far_frame_waits_for_the_first_pass_only_if_a_packet_is_lost(
    tmp_path, monkeypatch, is_whole
):
    def lose(packets):
        return packets if is_whole else packets[: 15 * GROUP] + packets[15 * GROUP + 1 :]

    path = remux(write(tmp_path / "whole.mp4", times=range(600)), tmp_path / "clip.mp4", lose)
    ((_, expected),) = Video(path).images([550])
    was_shown, note = Event(), FrameIndex.note

    def note_slowly(index, frame, milliseconds):
        if is_whole and frame == 260:
            was_shown.wait(30)  # only so that a failure ends
        note(index, frame, milliseconds)

    monkeypatch.setattr(FrameIndex, "note", note_slowly)
    cursors = Video(path).cursors()
    assert np.array_equal(cursors().image(550), expected)
    assert (cursors.index.decoded < 550) == is_whole
    was_shown.set()
    cursors.close()


def test_going_back_to_the_start_does_not_open_the_video_again(tmp_path, monkeypatch):
    cursor = Video(write(tmp_path / "clip.mp4")).cursors()()
    cursor.image(100)
    monkeypatch.delattr(cv2, "VideoCapture")  # For HDR, each one takes seconds to set up.
    assert [number_on(cursor.image(frame)) for frame in (1, 90, 5)] == [1, 90, 5]


def test_playing_decodes_each_picture_once_though_requests_overtake(tmp_path, spy):
    cursor = Video(write(tmp_path / "clip.mp4")).cursors()()
    for last in range(6, LENGTH + 1, 6):
        for frame in range(last, last - 6, -1):
            assert number_on(cursor.image(frame)) == frame
    assert (spy.grabs, spy.seeks) == (LENGTH, 0)


@pytest.mark.parametrize("wrap", [lambda video: video, lambda video: Resized(video, (64, 24))])
def test_closing_the_review_ends_the_wait_for_a_far_frame(tmp_path, spy, wrap):
    footage, is_reading = wrap(Video(write(tmp_path / "clip.mp4"))), Event()
    pictures = Pictures(Sequence("clip", Detections.from_ltwh([1], [[0, 0, 9, 9]]), footage))
    go_on, patience_seconds = Event(), 30  # only so that a failure ends
    spy.on_grab = lambda: is_reading.set() or go_on.wait()
    with ThreadPoolExecutor(2) as threads:
        try:
            waiting = threads.submit(pictures.frame, 110)
            assert is_reading.wait(patience_seconds)
            threads.submit(pictures.close)
            assert waiting.result(patience_seconds) is None
        finally:
            go_on.set()
