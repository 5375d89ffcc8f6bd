"""Shirt numbers, through the real recogniser."""

import sys

import cv2
import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scenes import meeting

from iht_adapters.features.ocr import (
    HIGH_CONFIDENCE,
    LOW_CONFIDENCE,
    ShirtNumbers,
    Text,
    shirt_number,
)
from iht_plugin.plugins import Frame

GRASS, RED, WHITE = (60, 130, 70), (40, 40, 190), (235, 235, 235)
# Not OpenCV's own font, whose strokes are far thinner in version 4 than in 5.
FONT = f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans-Bold.ttf"


@pytest.fixture
def recogniser():
    pytest.importorskip("rapidocr")


def draw_player(image, box, number, shirt=RED, ink=WHITE):
    left, top, width, height = box

    def at(across, down):
        return round(left + across * width), round(top + down * height)

    cv2.circle(image, at(0.5, 0.08), round(0.07 * height), (130, 160, 210), -1)
    cv2.rectangle(image, at(0.1, 0.16), at(0.9, 0.55), shirt, -1)
    cv2.rectangle(image, at(0.2, 0.55), at(0.8, 1), (40, 30, 30), -1)
    canvas = Image.new("L", (500, 300))
    ImageDraw.Draw(canvas).text((20, 20), str(number), 255, ImageFont.truetype(FONT, 140))
    glyphs = np.array(canvas)
    x, y, across, down = cv2.boundingRect(glyphs)
    size = round(0.26 * width * len(str(number))), round(0.16 * height)
    cover = cv2.resize(glyphs[y : y + down, x : x + across], size, interpolation=cv2.INTER_AREA)
    x, y = at(0.5, 0.26)
    place = image[y : y + size[1], x - size[0] // 2 :][:, : size[0]]
    place[:] = place + cover[..., None] / 255 * (np.array(ink) - place)


def picture(boxes, numbers, size=(200, 800), **colours):
    image = np.full((*size, 3), GRASS, np.uint8)
    for box, number in zip(boxes, numbers, strict=True):
        draw_player(image, box, number, **colours)
    return image


def read(extractor, image, boxes, number=1):
    found = extractor.extract(Frame(number, image, np.array(boxes, float), np.ones(len(boxes)), 25))
    best = found.values.argmax(axis=1)
    return [found.names[i] if c else None for i, c in zip(best, found.confidence, strict=True)]


@pytest.mark.parametrize("colours", [{}, {"shirt": WHITE, "ink": (30, 30, 30)}])
@pytest.mark.parametrize(("blur", "quality"), [(0.1, 95), (0.9, 40)])
def test_numbers_are_read_through_blur_and_compression(recogniser, colours, blur, quality):
    numbers = ["4", "6", "7", "9", "10", "11", "17", "23", "38", "52"]
    boxes = [[20 + 75 * place, 40, 46, 110] for place in range(10)]
    image = cv2.GaussianBlur(picture(boxes, numbers, **colours), (0, 0), blur)
    _, jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])
    reads = read(ShirtNumbers(), cv2.imdecode(jpeg, cv2.IMREAD_COLOR), boxes)
    right = sum(found == number for found, number in zip(reads, numbers, strict=True))
    assert right >= 8, reads
    assert right + reads.count(None) >= 9, reads


def test_hidden_small_and_cut_off_players_are_not_read(recogniser):
    boxes = [[20, 20, 46, 110], [52, 30, 46, 110], [200, 40, 30, 70], [765, 40, 46, 110]]
    image = picture(boxes, [23, 38, 52, 17], size=(200, 900))[:, :800]
    outside = [-500, 40, 46, 110]
    reads = read(ShirtNumbers(min_height=80), image, [*boxes, outside])
    assert reads == [None, "38", None, None, None]


def test_the_rate_is_in_reads_a_second(recogniser):
    boxes, extractor = [[20, 20, 46, 110]], ShirtNumbers(rate=2.5)
    image = picture(boxes, [23])
    assert [n for n in range(1, 26) if read(extractor, image, boxes, n) == ["23"]] == [1, 11, 21]


def test_the_text_detector_sees_the_crop_at_128_pixels(recogniser):
    boxes, extractor = [[20, 20, 55, 110]], ShirtNumbers()
    read(extractor, picture(boxes, [23]), boxes)
    prepare = extractor.recogniser.text_det.get_preprocess()
    assert prepare(np.zeros((128, 128, 3), np.uint8)).shape == (1, 3, 128, 128)


def text(text, score=0.95, across=0.5, down=0.4, height=0.3):
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (0.1, height / 2)
    return Text(text, score, corners + np.array([across, down]))


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ([text("23")], ("23", HIGH_CONFIDENCE)),
        ([text("23", score=0.8)], ("23", LOW_CONFIDENCE)),
        ([text("0")], ("0", LOW_CONFIDENCE)),
        ([text("7", across=0.6), text("1", across=0.4)], ("17", HIGH_CONFIDENCE)),
        (
            [text("SMITH", down=0.1), text("9"), text("4", down=0.9, height=0.1)],
            ("9", HIGH_CONFIDENCE),
        ),
        ([text("365")], ("", 0)),
        ([text("B8"), text("²")], ("", 0)),
        ([text("23", across=0.05)], ("", 0)),
    ],
)
def test_only_one_or_two_digits_on_the_shirt_count(texts, expected):
    assert shirt_number(texts) == expected


def test_numbers_mend_a_swap_that_colour_makes(recogniser, iht, tmp_path):
    """The two numbers have the same digits, or else their ink would tell the colours apart."""
    detections, truth = meeting(0, turn_back=True)
    boxes = detections.coordinates - (400, 380, 0, 0)
    folder = tmp_path / "match"
    (folder / "det").mkdir(parents=True)
    rows = np.column_stack([detections.frames, -np.ones(len(boxes)), boxes, detections.scores])
    np.savetxt(folder / "det" / "det.txt", rows, fmt="%g", delimiter=",")
    video = cv2.VideoWriter(
        str(folder / "clip.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (1120, 160)
    )
    for frame in range(1, detections.frames.max() + 1):
        here = detections.frames == frame
        video.write(picture(boxes[here], np.array([28, 82])[truth[here]], size=(160, 1120)))
    video.release()

    def ids_on_the_left(features):
        """Both players turn back, so the one on the left stays there."""
        run = iht("track", folder, "-o", tmp_path / features, "--features", features)
        assert run.exit_code == 0, run.stderr
        result = np.loadtxt(tmp_path / features / "data" / "match.txt", delimiter=",")
        assert len(set(result[:, 1])) == 2
        return set(result[result[:, 2] < 440, 1])

    assert len(ids_on_the_left("color")) == 2
    assert len(ids_on_the_left("color,ocr")) == 1


@pytest.mark.parametrize("module", ["rapidocr", "onnxruntime"])
def test_without_the_extra_one_line_says_what_to_install(
    iht, make_sequence, write_video, tmp_path, monkeypatch, module
):
    folder = make_sequence()
    write_video(folder / "clip.avi")
    monkeypatch.setitem(sys.modules, module, None)
    run = iht("track", folder, "-o", tmp_path / "out", "--features", "color,ocr")
    [line] = run.stderr.splitlines()
    assert run.exit_code == 1
    assert line.endswith('pip install ".[ocr]"')
