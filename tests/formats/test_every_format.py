"""What holds for all readers alike."""

import logging
import random
import subprocess
import sys

import numpy as np
import pytest
from format_samples import (
    FORMATS,
    ROWS,
    SIZE,
    coco_data_set,
    coco_results,
    csv_corners,
    csv_sizes,
    deepsort,
    files_of,
    kitti,
    mot,
    read_all,
    read_one,
    rows_of,
    write,
    yolo,
)

from iht_adapters.readers.tables import limits
from iht_plugin import InputError

every_format = pytest.mark.parametrize("save", FORMATS)
TEXT_FORMATS = [save for save in FORMATS if save is not deepsort]
SIZED_FORMATS = [mot, csv_sizes, coco_results, coco_data_set, deepsort]


@every_format
@pytest.mark.parametrize("is_named", [False, True])
def test_every_format_gives_the_same_rows_without_a_warning(tmp_path, caplog, save, is_named):
    sequence = read_one(save(tmp_path, ROWS), FORMATS[save] if is_named else None, image_size=SIZE)
    assert (sequence.name, rows_of(sequence)) == ("clip", ROWS)
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]


def test_every_format_in_any_order_gives_the_same_result_file(tmp_path, iht):
    results = set()
    for seed, save in enumerate(FORMATS):
        folder = tmp_path / save.__name__
        source = save(folder, random.Random(seed).sample(ROWS, len(ROWS)))
        options = ("--fps", 10, "--image-size", "1024x512", "--features", "none")
        assert iht("track", source, "-o", folder / "out", *options).exit_code == 0
        results.add((folder / "out" / "data" / "clip.txt").read_bytes())
    [result] = results
    assert len(result.splitlines()) == len(ROWS)
    assert len({line.split(b",")[1] for line in result.splitlines()}) == 2


@pytest.mark.parametrize("save", [mot, csv_sizes, kitti, coco_results, deepsort])
def test_the_content_and_not_the_suffix_chooses_the_reader(tmp_path, save):
    assert rows_of(read_one(save(tmp_path, ROWS).rename(tmp_path / "clip.dat"))) == ROWS


@pytest.mark.parametrize("save", TEXT_FORMATS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings_line_ends_and_blank_rows_change_nothing(tmp_path, save, encoding):
    source = save(tmp_path / "Überführung", ROWS)
    for file in files_of(source):
        file.write_bytes(("\n" + file.read_text()).replace("\n", "\r\n\r\n").encode(encoding))
    assert rows_of(read_one(source, image_size=SIZE)) == ROWS


@pytest.mark.parametrize("save", [mot, csv_sizes, csv_corners, kitti, yolo])
def test_semicolons_decimal_commas_and_a_title_change_nothing(tmp_path, save):
    source = save(tmp_path, ROWS)
    for file in files_of(source):
        text = file.read_text().translate(str.maketrans(", .", ";;,"))
        file.write_text("Detections\n" + text.replace("\n", ";\n"))
    assert rows_of(read_one(source, image_size=SIZE)) == ROWS


@every_format
def test_no_rows_are_an_empty_sequence(tmp_path, save):
    assert read_one(save(tmp_path, []), FORMATS[save]).detections.coordinates.shape == (0, 4)
    assert len(read_one(save(tmp_path / "unnamed", [])).detections) == 0


@every_format
def test_frames_from_zero_are_shifted_with_a_notice(tmp_path, caplog, save):
    caplog.set_level(logging.INFO)
    rows = ROWS if save is kitti else [(frame - 1, *rest) for frame, *rest in ROWS]
    assert rows_of(read_one(save(tmp_path, rows), image_size=SIZE)) == ROWS
    assert "count from 0" in caplog.text


@every_format
def test_late_and_far_frames_keep_their_numbers(tmp_path, save):
    rows = [(frame, *ROWS[0][1:]) for frame in (5, 900, 2_000_000_000)]
    assert rows_of(read_one(save(tmp_path, rows), image_size=SIZE)) == rows


@pytest.mark.parametrize("save", [save for save in FORMATS if save is not yolo])
def test_a_frame_with_a_zero_fraction_is_read(tmp_path, save):
    rows = [(float(frame), *rest) for frame, *rest in ROWS]
    assert rows_of(read_one(save(tmp_path, rows))) == ROWS


@pytest.mark.parametrize(
    ("save", "frame"),
    [(save, f) for save in FORMATS for f in (1.7, -3, 2**40) if save is not yolo or f == 2**40],
)
def test_an_impossible_frame_is_refused(tmp_path, save, frame):
    with pytest.raises(InputError, match=r"clip.*frame is .*2,147,483,647"):
        read_one(save(tmp_path, [*ROWS, (frame, *ROWS[0][1:])]), image_size=SIZE)


@pytest.mark.parametrize("save", [mot, csv_corners, kitti, yolo])
def test_a_frame_beyond_the_sequence_is_refused_with_both_numbers(tmp_path, save):
    source = save(tmp_path, ROWS)
    if save is not yolo:
        write(tmp_path / "clip" / "det" / "det.txt", source.read_text())
    write(tmp_path / "clip" / "seqinfo.ini", "[Sequence]\nseqLength=9")
    with pytest.raises(InputError, match=r"line \d+: frame is (10|9)\. .*seqLength of only 9"):
        read_one(tmp_path / "clip", image_size=SIZE)


@every_format
def test_a_broken_box_is_unusable_and_one_outside_the_image_is_kept(tmp_path, save):
    broken = [(13, 5, 5, width, 10, 0.5) for width in (0, -4, np.nan, np.inf)]
    outside = (14, -50, 600, 20, 40, 0.5)
    sequence = read_one(save(tmp_path, [*ROWS, *broken, outside]), image_size=SIZE)
    assert [rows_of(sequence)[row] for row in np.flatnonzero(sequence.detections.usable)] == [
        *ROWS,
        outside,
    ]


@pytest.mark.parametrize("save", TEXT_FORMATS)
def test_a_word_for_a_number_is_named_with_its_place(tmp_path, save):
    source = save(tmp_path, ROWS)
    file = files_of(source)[-1]
    before, _, after = file.read_text().rpartition("0.75")
    file.write_text(before + ('"high"' if file.suffix == ".json" else "high") + after)
    place = rf'{file.name}, (line \d+|\w+\[23\]): (score|confidence) is "high"'
    with pytest.raises(InputError, match=place):
        read_one(source, image_size=SIZE)


@pytest.mark.parametrize("save", TEXT_FORMATS)
def test_a_cut_off_file_is_named_with_its_line(tmp_path, save):
    source = save(tmp_path, ROWS)
    file = files_of(source)[-1]
    file.write_text(file.read_text()[:-12])
    with pytest.raises(InputError, match=rf"{file.name}, line \d+.*(ends before|cut off)"):
        read_one(source, image_size=SIZE)


@every_format
def test_the_options_reach_the_sequence(tmp_path, write_video, save):
    video = write_video(tmp_path / "clip.avi", fps=12)
    camera = write(tmp_path / "motion.txt", "2,1,0,3,0,1,4\n12,1,0,0,0,1,0\n")
    source = save(tmp_path, ROWS)
    sequence = read_one(source, frames=video, camera=camera, image_size=SIZE)
    assert (sequence.detections.fps, sequence.detections.image_size) == (12, SIZE)
    assert [frame for frame, _ in sequence.footage.images([1, 12])] == [1, 12]
    assert sequence.camera().frames.tolist() == ([3, 13] if save is kitti else [2, 12])
    assert read_one(source, frames=video, fps=50).detections.fps == 50


@pytest.mark.parametrize("save", SIZED_FORMATS)
def test_corners_for_sizes_get_a_warning_whose_option_mends_them(tmp_path, caplog, save):
    corners = [(f, x, y, x + w, y + h, s) for f, x, y, w, h, s in ROWS]
    source = save(tmp_path, corners)
    assert rows_of(read_one(source, corners=True)) == ROWS
    assert "--corners" not in caplog.text
    assert rows_of(read_one(source)) == corners
    assert "--corners" in caplog.text


def test_large_boxes_near_the_origin_are_not_taken_for_corners(tmp_path, caplog):
    read_one(mot(tmp_path, [(frame, frame, 5, 100, 200, 1) for frame in range(1, 30)]))
    assert "--corners" not in caplog.text


@pytest.mark.parametrize("save", [save for save in FORMATS if save is not yolo])
def test_fractions_for_pixels_get_a_warning_whose_option_mends_them(tmp_path, caplog, save):
    fractions = [(f, *(np.array(box) / np.tile(SIZE, 2)).tolist(), s) for f, *box, s in ROWS]
    source = save(tmp_path, fractions)
    assert rows_of(read_one(source)) == fractions
    assert "--image-size" in caplog.text
    assert rows_of(read_one(source, image_size=SIZE)) == ROWS


@every_format
def test_points_are_refused_where_there_are_none(tmp_path, save):
    with pytest.raises(InputError, match="no ground-plane points"):
        read_one(save(tmp_path, ROWS), image_size=SIZE, points=True)


@every_format
def test_too_many_rows_are_refused_with_the_limit(tmp_path, monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_ROWS", 20)
    with pytest.raises(InputError, match="rows, and the limit is 20"):
        read_one(save(tmp_path, ROWS), image_size=SIZE)


@pytest.mark.parametrize("save", TEXT_FORMATS)
def test_too_large_a_file_is_refused_with_the_limit(tmp_path, monkeypatch, save):
    monkeypatch.setattr(limits, "MAX_BYTES", 50)
    with pytest.raises(InputError, match="bytes, and the limit is 50"):
        read_one(save(tmp_path, ROWS), image_size=SIZE)


def test_too_many_boxes_in_a_frame_are_refused_with_the_limit(tmp_path, iht):
    result = iht("track", mot(tmp_path, [ROWS[0]] * 50_000), "-o", tmp_path / "out")
    assert "50,000" in result.stderr and "limit is 5,000" in result.stderr


JUNK = [
    *(bytes([byte]) for byte in b',;"\n\r .-e#9[]{}:\0\xff'),
    b"nan",
    b"1e999",
    b"null",
    b"9" * 30,
]


@every_format
@pytest.mark.filterwarnings("error")
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, save):
    source = save(tmp_path, ROWS[:4])
    file, chance = files_of(source)[0], random.Random(save.__name__)
    whole = file.read_bytes()
    for _ in range(120):
        damaged = bytearray(whole)
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(damaged) + 1)
            junk = b"".join(chance.choices([*JUNK, chance.randbytes(2)], k=chance.randint(0, 2)))
            damaged[place : place + chance.choice([0, 1, len(junk), 9, 999])] = junk
        file.write_bytes(damaged)
        try:
            sequences = read_all(source, chance.choice([None, FORMATS[save]]), image_size=SIZE)
        except InputError as error:
            assert "clip" in str(error)
        else:
            assert all((sequence.detections.frames >= 1).all() for sequence in sequences)


def test_the_readers_import_nothing_heavy():
    code = "import sys, iht_adapters.readers.plugin; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"cv2", "scipy", "numba", "pandas"} & set(loaded.stdout.split())
