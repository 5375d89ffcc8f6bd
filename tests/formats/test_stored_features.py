import pickle

import numpy as np
import pytest

from iht_adapters.readers.stored.feature_arrays import read_feature_arrays
from iht_adapters.readers.stored.number_reads import read_number_reads
from iht_plugin import Detections, InputError

HEADER = "frame,left,top,width,height,number,confidence\n"
DETECTIONS = Detections.from_ltwh([1, 1, 2], [[0, 0, 10, 20], [4, 0, 10, 20], [0, 0, 10, 20]])


def arrays(tmp_path, **content):
    np.savez(tmp_path / "cue.npz", **content)
    return read_feature_arrays(tmp_path / "cue.npz", 2)


def reads(tmp_path, text, shift=0):
    (tmp_path / "jersey.csv").write_text(text)
    return read_number_reads(tmp_path / "jersey.csv", DETECTIONS, shift)


def labels(feature):
    best = feature.values.argmax(axis=1)
    return [feature.names[i] if c else None for i, c in zip(best, feature.confidence, strict=True)]


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ({"values": [[0.5, 0.5], [1, 0]]}, "histogram"),
        ({"values": [[0.5, -0.5], [1, 0]]}, "embedding"),
        ({"values": [0.5, 1.5]}, "scalar"),
        ({"values": ["home", "away"]}, "label"),
        ({"values": [7, 10]}, "label"),
        ({"values": [0.5, 1.5], "kind": "angle", "version": 1}, "angle"),
    ],
)
def test_the_kind_is_stated_or_follows_from_the_values(tmp_path, content, kind):
    feature = arrays(tmp_path, **content, confidence=[0.25, 0])
    assert (feature.kind, feature.confidence.tolist()) == (kind, [0.25, 0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"values": np.ones((3, 4))}, "3 rows, but there are 2"),
        ({"values": np.ones((2, 4)), "version": 2}, "version is 2"),
        ({"values": np.ones((2, 4)), "kind": "smell"}, "'smell' is no kind"),
        ({"values": np.ones((2, 4)), "confidence": [1, 80]}, "confidence is 80"),
        ({"vectors": np.ones((2, 4))}, "no array named values"),
        ({"values": np.array([{}, {}])}, "pickle is never loaded"),
    ],
)
def test_bad_arrays_are_refused_by_file(tmp_path, content, message):
    with pytest.raises(InputError, match=f"cue.npz: .*{message}"):
        arrays(tmp_path, **content)


def test_a_cut_off_archive_is_refused(tmp_path):
    arrays(tmp_path, values=np.ones((2, 4)))
    path = tmp_path / "cue.npz"
    path.write_bytes(path.read_bytes()[:100])
    with pytest.raises(InputError, match="unreadable"):
        read_feature_arrays(path, 2)


def test_reads_are_paired_one_to_one_with_boxes_of_their_frame(tmp_path):
    rows = "1,5,0,10,20,9,0.5\n1,1,0,10,20,23,0.75\n2,50,0,10,20,4,1\n"
    feature = reads(tmp_path, HEADER + rows)
    assert labels(feature) == ["23", "9", None]
    assert feature.confidence.tolist() == [0.75, 0.5, 0]


@pytest.mark.parametrize(
    ("cell", "label"),
    [("07", "7"), ("7.0", "7"), ("0", "0"), ("00", "00"), ("", None), ("-1", None), ("GK", "GK")],
)
def test_each_spelling_of_a_number_has_one_reading(tmp_path, cell, label):
    assert labels(reads(tmp_path, f"{HEADER}2,0,0,10,20,{cell},1\n"))[2] == label


def test_reads_are_shifted_like_their_detections(tmp_path):
    assert labels(reads(tmp_path, "1,0,0,10,20,8,1\n", shift=1)) == [None, None, "8"]


def test_a_table_without_reads_is_no_evidence(tmp_path):
    assert labels(reads(tmp_path, HEADER)) == [None, None, None]


def test_reads_that_match_nothing_are_reported(tmp_path, caplog):
    reads(tmp_path, HEADER + "9,0,0,10,20,8,1\n")
    assert "only 0 of 1 reads" in caplog.text


def test_a_confidence_in_percent_is_refused_with_its_line(tmp_path):
    with pytest.raises(InputError, match="line 2: confidence is 80"):
        reads(tmp_path, HEADER + "1,0,0,10,20,8,80\n")


def test_digit_confidences_become_a_distribution_over_numbers(tmp_path):
    digits = np.zeros((2, 2, 10))
    digits[0, 0, 2], digits[0, 1, [3, 8]] = 0.5, [0.75, 0.25]
    names = ",".join(f"{place}_{digit}" for place in ("tens", "units") for digit in range(10))
    cells = ",".join(map(str, digits[0].ravel()))
    from_table = reads(tmp_path, f"frame,left,top,width,height,{names}\n2,0,0,10,20,{cells}\n")
    from_arrays = arrays(tmp_path, values=digits)

    for feature, row in ((from_table, 2), (from_arrays, 0)):
        chances = {feature.names[i]: p for i, p in enumerate(feature.values[row]) if p}
        assert chances == {"3": 0.375, "8": 0.125, "23": 0.375, "28": 0.125}
        assert np.flatnonzero(feature.confidence).tolist() == [row]


@pytest.mark.parametrize(
    "write",
    [
        lambda path: np.save(path, np.array([{}, {}])),
        lambda path: path.write_bytes(pickle.dumps([[1.0], [2.0]])),
    ],
)
def test_a_pickled_npy_is_never_unpickled(tmp_path, monkeypatch, write):
    write(tmp_path / "cue.npy")
    monkeypatch.setattr(pickle, "load", lambda *args, **kwargs: pytest.fail("unpickled"))
    with pytest.raises(InputError, match=r"cue\.npy: is pickled"):
        read_feature_arrays(tmp_path / "cue.npy", 2)


@pytest.mark.parametrize("absent", [0, np.nan])
def test_a_row_of_zeros_or_nan_is_absent(tmp_path, absent):
    assert arrays(tmp_path, values=[[absent, absent], [1, -1]]).confidence.tolist() == [0, 1]


def test_the_widest_feature_is_read(tmp_path):
    assert arrays(tmp_path, values=np.ones((2, 16_384))).values.shape == (2, 16_384)


@pytest.mark.parametrize(
    ("shape", "descr", "message"),
    [
        ((2, 16_385), "<f4", "16,385 values for each detection, and the limit is 16,384"),
        ((10**12, 4), "<f4", "1000000000000 rows, but there are 2"),
        ((2,), "<U100000000", "too large for 2 rows"),
    ],
)
def test_an_array_past_a_limit_is_refused_from_its_header(tmp_path, shape, descr, message):
    with (tmp_path / "cue.npy").open("wb") as file:
        header = {"shape": shape, "descr": descr, "fortran_order": False}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=message):
        read_feature_arrays(tmp_path / "cue.npy", 2)


def test_too_many_labels_are_refused_with_the_limit(tmp_path):
    np.save(tmp_path / "cue.npy", np.arange(1001))
    with pytest.raises(InputError, match="1,001 labels, and the limit is 1,000"):
        read_feature_arrays(tmp_path / "cue.npy", 1001)
