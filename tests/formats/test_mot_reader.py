import logging
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from iht_adapters.readers.formats.mot import MotReader
from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions

CLEAN = "1,-1,10.5,20,30,40.25,0.9\n2,-1,1234.5,21,30,40,0.75\n"
ROWS = [[1, 10.5, 20, 30, 40.25, 0.9], [2, 1234.5, 21, 30, 40, 0.75]]
HEADER = "frame,id,bb_left,bb_top,bb_width,bb_height,conf\n"
INDEXED = "".join(f"{index},{line}\n" for index, line in enumerate(CLEAN.split()))
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")

SPELLINGS = {
    "ten columns": CLEAN.replace("\n", ",-1,-1,-1\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": " " + CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas between spaces": EUROPEAN.replace(";", " "),
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands": CLEAN.replace("1234.5", '"1,234.5"'),
    "thousands with decimal commas": EUROPEAN.replace("1234,5", "1.234,5"),
    "exponents": CLEAN.replace("2,-1,1234.5", "2e0,-1.0,1.2345E+03"),
    "full-width digits": CLEAN.replace("10.5", "\uff11\uff10\uff0e\uff15"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "header": HEADER + CLEAN,
    "commented header": "# " + HEADER + CLEAN,
    "header in another language": "Bild,Nr,links,oben,Breite,Höhe,Wert\n" + CLEAN,
    "title": "Detections, camera 2\n\n" + HEADER + CLEAN,
    "pandas index": "," + HEADER + INDEXED,
    "pandas index without a header": INDEXED,
    "pandas index and numbered columns": ",0,1,2,3,4,5,6\n" + INDEXED,
    "columns in another order": "score,frame,w,h,x,y\n.9,1,30,40.25,10.5,20\n.75,2,30,40,1234.5,21",
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "code fence": "```csv\n" + CLEAN + "```\n",
    "tabs and spaced thousands": CLEAN.replace(",", "\t").replace("1234", "1\xa0234"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n \n,,,,,,\n"),
}


def read(path, content=None, **options):
    if content is not None:
        path = path / "det.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    [sequence] = MotReader().read(path, ReadOptions(**options))
    return sequence


def rows_of(sequence):
    found = sequence.detections
    return np.column_stack([found.frames, found.coordinates, found.scores]).tolist()


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_rows(tmp_path, spelling):
    assert rows_of(read(tmp_path, SPELLINGS[spelling])) == ROWS


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_every_encoding_gives_the_same_rows(tmp_path, encoding):
    assert rows_of(read(tmp_path, ("Caméra\n" + CLEAN).encode(encoding))) == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\n3,-1,1,2,n/q,4,1\n", 'det.txt, line 4: width is "n/q", not a number'),
        ("1,-1,ten,2,3,4,1\n" + CLEAN, 'line 1: left is "ten"'),
        ("1,a,b,c,d,e,f\n" + CLEAN, 'line 1: left is "b"'),
        (HEADER + "one,a,b,c,d,e,f\n" + CLEAN, 'line 2: frame is "one"'),
        (CLEAN + "3,-1,1,2", "line 3: the row ends before width"),
        (CLEAN + "3,-1,1,5,2,3,4,1", "line 3: the row has 8 fields, not 7"),
        ("1,2,3,4\n", "line 1: the row ends before width"),
        (CLEAN + "1.7,-1,1,2,3,4,1", "line 3: frame is 1.7"),
        (CLEAN + "-3,-1,1,2,3,4,1", "line 3: frame is -3"),
        (CLEAN + "1e12,-1,1,2,3,4,1", "line 3: frame is 1e12.*2,147,483,647"),
        ("Dear reader,\nthis is no table.\n", "line 1: .* is no row of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        ("frame,id,x1,y1,x2,y2,score\n" + CLEAN, "x2 gives a corner"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("content", ["", "\n\n", HEADER, "# no detections\n"])
def test_a_file_without_rows_is_an_empty_sequence(tmp_path, content):
    assert read(tmp_path, content).detections.coordinates.shape == (0, 4)


def test_a_broken_box_keeps_its_row_but_is_not_usable(tmp_path):
    sequence = read(tmp_path, CLEAN + "3,-1,nan,2,3,4,1\n3,-1,1,,3,4,1\n3,-1,1,2,0,4,1\n")
    assert sequence.detections.usable.tolist() == [True, True, False, False, False]


def test_frames_from_zero_are_shifted_with_a_notice(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    assert read(tmp_path, "0,-1,1,2,3,4,1\n" + CLEAN).detections.frames.tolist() == [1, 2, 3]
    assert "count from 0" in caplog.text


def test_a_late_first_frame_is_not_shifted(tmp_path):
    assert read(tmp_path, "5,-1,1,2,3,4,1\n").detections.frames.tolist() == [5]


def test_points_come_from_columns_8_and_9(tmp_path):
    sequence = read(tmp_path, "1,-1,1,2,3,4,90,-3.5,7,0\n", points=True)
    assert sequence.detections.coordinates.tolist() == [[-3.5, 7]]
    assert sequence.boxes.tolist() == [[1, 2, 3, 4]]
    with pytest.raises(InputError, match="no ground-plane points"):
        read(tmp_path, SPELLINGS["ten columns"], points=True)


def test_a_folder_gives_its_name_rate_and_size(make_sequence, monkeypatch):
    monkeypatch.chdir(make_sequence("corridor"))
    sequence = read(Path())
    assert sequence.name == "corridor"
    assert (sequence.detections.fps, sequence.detections.image_size) == (10, (160, 96))


@pytest.mark.parametrize(
    ("seqinfo", "message"),
    [
        ("[Sequence]\nseqLength=20", "line 41: frame is 21.*seqLength of only 20"),
        ("[Sequence]\nframeRate=fast", 'seqinfo.ini: frameRate is "fast"'),
        ("frameRate=10", r"seqinfo.ini.*Expected \[Sequence\]"),
    ],
)
def test_a_fault_in_seqinfo_is_named(make_sequence, seqinfo, message):
    folder = make_sequence()
    (folder / "seqinfo.ini").write_text(seqinfo)
    with pytest.raises(InputError, match=message):
        read(folder)


@settings(derandomize=True, database=None, deadline=None, max_examples=200)
@given(
    text=st.sampled_from(list(SPELLINGS.values())),
    place=st.integers(0, 100),
    cut=st.integers(0, 30),
    junk=st.binary(max_size=4) | st.text(',;"\n .-e#9', max_size=6).map(str.encode),
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path_factory, text, place, cut, junk):
    damaged = text.encode()[:place] + junk + text.encode()[place + cut :]
    try:
        sequence = read(tmp_path_factory.getbasetemp(), damaged)
    except InputError as error:
        assert "det.txt" in str(error)
    else:
        assert (sequence.detections.frames >= 1).all()
