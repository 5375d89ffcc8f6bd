import subprocess
import sys

import cv2
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

from iht_adapters.drawing import overlay
from iht_adapters.drawing.style import colour_of
from iht_adapters.drawing.video import CODECS, encode
from iht_plugin import InputError

SCALE = 4
"""The 160 pixels of the test sequence are shown as 640."""


def frames_of(path):
    video = cv2.VideoCapture(str(path))
    return [video.retrieve()[1] for _ in iter(video.grab, False)]


def share_in_colour(pixels, identity):
    return (np.abs(pixels[..., ::-1] - np.array(colour_of(identity))).max(axis=-1) < 70).mean()


@pytest.fixture
def walk(make_sequence):
    return make_sequence()


@pytest.fixture
def render(iht, walk, tmp_path):
    """Draw the ground truth, as if it were another tracker's result."""
    return lambda out, *more: iht(
        "render", walk, "--tracks", walk / "gt/gt.txt", "-o", tmp_path / out, *more
    )


def test_without_tracks_each_sequence_is_tracked_and_drawn(iht, make_sequence, tmp_path):
    make_sequence("a")
    suite = make_sequence("é.1").parent
    assert "one file, for several" in iht("render", suite, "-o", tmp_path / "v.webm").stderr
    assert iht("render", suite, "-o", tmp_path / "views").exit_code == 0
    made = {path.name for path in (tmp_path / "views").iterdir()}
    assert made == {"a.webm", "a-timeline.png", "é.1.webm", "é.1-timeline.png"}
    head = (tmp_path / "views/a.webm").read_bytes()[:1000]
    assert b"webm" in head and b"V_VP8" in head


def test_an_id_keeps_its_colour_and_a_filled_box_is_dashed(render, walk, tmp_path):
    lines = (walk / "det/det.txt").read_text().splitlines(keepends=True)
    (walk / "det/det.txt").write_text("".join(line for line in lines if line[:3] != "15,"))
    render("v.webm")
    frames = frames_of(tmp_path / "v.webm")
    assert len(frames) == 30
    for frame, low, high in [(2, 0.9, 1), (15, 0.3, 0.85), (30, 0.9, 1)]:
        for identity, left in [(1, 50 - frame), (2, 90 + frame)]:
            edge = frames[frame - 1][25 * SCALE : 75 * SCALE, left * SCALE]
            assert low < share_in_colour(edge, identity) <= high


def test_the_footage_is_shown_in_step_and_never_overwritten(render, write_video, tmp_path):
    clip = write_video(tmp_path / "clip.avi").rename(tmp_path / "clip.mp4")
    render("v.webm", "--frames", clip)
    greys = [frame[-20:, -20:].mean() for frame in frames_of(tmp_path / "v.webm")]
    assert greys == pytest.approx(8 * np.arange(1, 31), abs=3.9)
    assert "itself" in render("clip.mp4", "--frames", clip).stderr


def test_points_with_huge_frame_numbers_make_a_short_video(iht, tmp_path):
    rows = [(1, 0.0), (2, 0.1), (2_000_000_000, 5.0)]
    (tmp_path / "det.txt").write_text("".join(f"{f},-1,0,0,1,1,1,{x},2,0\n" for f, x in rows))
    (tmp_path / "result.txt").write_text("".join(f"{f},1,{x},2,0,0,1\n" for f, x in rows))
    options = ["--points", "--tracks", tmp_path / "result.txt", "--draw", "video,timeline,story"]
    run = iht("render", tmp_path / "det.txt", "-o", tmp_path / "v.webm", *options)
    assert run.exit_code == 0
    assert "skips 1,999,999,996 frames" in run.stderr
    shows_point = [share_in_colour(frame, 1) > 0 for frame in frames_of(tmp_path / "v.webm")]
    assert shows_point == [True, True, False, True]


def test_an_empty_result_is_drawn(render, walk, tmp_path):
    (walk / "gt/gt.txt").write_text("")
    assert render("views", "--draw", "video,timeline,story").exit_code == 0
    assert len(list((tmp_path / "views").iterdir())) == 3


@pytest.mark.filterwarnings("error")
def test_odd_labels_stay_text(iht, walk, tmp_path, monkeypatch):
    (walk / "features").mkdir()
    np.save(walk / "features/_$n$.npy", np.array(["=1+1 <b> $x^$", "Žé球\x1b\n!"] * 30))
    expected = ["=1+1 <b> $x^$", r"Žé\u7403\x1b\n!"]
    iht("track", walk, "-o", tmp_path / "out")
    drawn, tags, save, letter = set(), set(), Figure.savefig, overlay.text_image

    def savefig(figure, *arguments, **options):
        save(figure, *arguments, **options)
        drawn.update(text.get_text() for text in figure.findobj(Text))

    monkeypatch.setattr(Figure, "savefig", savefig)
    monkeypatch.setattr(overlay, "text_image", lambda *given: tags.add(given[0]) or letter(*given))
    assert iht("render", walk, "--tracks", tmp_path / "out", "-o", tmp_path / "v").exit_code == 0
    assert {tag.partition(" · _$n$ ")[2] for tag in tags} == set(expected)
    assert drawn >= {*expected, *tags}


def test_a_format_that_browsers_refuse_is_an_error(render, tmp_path, monkeypatch):
    assert "cannot be drawn as .avi" in render("v.avi").stderr
    monkeypatch.setitem(CODECS, ".mp4", ("mp4v",))
    assert "which browsers do not play" in render("v.mp4").stderr
    monkeypatch.setitem(CODECS, ".webm", ("MJPG",))
    assert "has no codec for .webm" in render("v.webm").stderr
    assert not list(tmp_path.glob("v*"))


def test_a_video_that_fails_leaves_the_earlier_one(tmp_path):
    (tmp_path / "v.webm").write_bytes(b"earlier")
    # OpenCV drops a picture of another size as silently as one that the disk has no room for.
    images = iter([np.zeros((side, side, 3), np.uint8) for side in (64, 64, 32)])
    with pytest.raises(InputError, match="only 2 of 3 frames"):
        encode(tmp_path / "v.webm", images, 25)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


def test_the_timeline_needs_no_opencv(walk, tmp_path):
    code = "import sys; sys.modules['cv2'] = None; from iht_plugin.cli import main; main()"
    command = [sys.executable, "-c", code, "render", walk, "--tracks", walk / "gt/gt.txt", "-o"]
    subprocess.run([*command, tmp_path / "t.png"], check=True)
    assert (tmp_path / "t.png").read_bytes().startswith(b"\x89PNG")
    run = subprocess.run([*command, tmp_path / "v.webm"], capture_output=True, text=True)
    assert "a drawing library cannot load" in run.stderr
