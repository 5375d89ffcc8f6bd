"""Whatever happens to a feature file, it gives a sound feature or our own error."""

import io

import numpy as np
import pytest

from iht_adapters.readers.stored.feature_arrays import read_feature_arrays
from iht_adapters.readers.stored.number_reads import read_number_reads
from iht_plugin import Detections, InputError

DETECTIONS = Detections.from_ltwh([1, 1, 2], [[0, 0, 10, 20], [14, 0, 10, 20], [0, 0, 10, 20]])
PIECES = [b"", b",", b"\n", b'"', b"\0", b"\xff", b"-", b"nan", b"inf", b"1e999", b"9" * 30, b"("]
DIGITS = ",".join(f"units_{digit}" for digit in range(10))
ODD_ARRAYS = [
    *(np.ones(shape) for shape in [(), (0,), (3,), (3, 0), (3, 1), (3, 2), (3, 2, 10), (3, 0, 10)]),
    *(np.ones(3, kind) for kind in [bool, np.uint8, complex, "M8[s]", "i4,i4", "S2"]),
    *(np.full(shape, "7") for shape in [(), (3,), (3, 2), (3, 1, 10)]),
    *(np.full((3, 2), value) for value in [np.nan, np.inf, -1, 1e300]),
    np.ones((3, 2, 2, 2)),
]


def saved(save, *arrays, **named):
    file = io.BytesIO()
    save(file, *arrays, **named)
    return file.getvalue()


FILES = {
    "reid.npy": saved(np.save, np.eye(3)),
    "reid.npz": saved(np.savez_compressed, values=np.eye(3), confidence=[1, 0.5, 0], version=1),
    "team.npz": saved(np.savez, values=["a", "b", ""], kind="label"),
    "number.csv": b"frame,left,top,width,height,number,conf\n1,0,0,10,20,7,0.9\n2,0,0,9,20,8,1\n",
    "bare.csv": b"1,0,0,10,20,7,0.9\n2,0,0,10,20,23,0.5\n",
    "digits.csv": f"frame,left,top,width,height,{DIGITS}\n1,0,0,10,20{',0.1' * 10}\n".encode(),
}


def is_read(path):
    try:
        if path.suffix == ".csv":
            feature = read_number_reads(path, DETECTIONS)
        else:
            feature = read_feature_arrays(path, len(DETECTIONS))
    except InputError as error:
        assert path.name in str(error)
        return False
    assert len(feature.values) == len(feature) == len(DETECTIONS)
    assert np.isfinite(feature.values).all()
    assert ((feature.confidence >= 0) & (feature.confidence <= 1)).all()
    return True


@pytest.mark.filterwarnings("ignore:Reading `.npy`")
@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes(tmp_path, name):
    rng, path = np.random.default_rng(0), tmp_path / name
    path.write_bytes(FILES[name])
    assert is_read(path)
    outcomes = set()
    for _ in range(300):
        content = bytearray(FILES[name])
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(content) + 1)
            piece = rng.bytes(1) if rng.random() < 0.4 else PIECES[rng.integers(len(PIECES))]
            content[start : start + rng.choice([0, 1, 1, 5, 1000])] = piece
        path.write_bytes(content)
        outcomes.add(is_read(path))
    assert outcomes == {True, False}


def test_arrays_of_any_shape_and_type(tmp_path):
    rng, outcomes = np.random.default_rng(0), set()
    for values in ODD_ARRAYS:
        for kind in [None, "histogram", "embedding", "label", "scalar", "angle"]:
            for other in [None, "confidence", "names", "version"]:
                arrays = {"values": values, **({"kind": kind} if kind else {})}
                arrays |= {other: ODD_ARRAYS[rng.integers(len(ODD_ARRAYS))]} if other else {}
                np.savez(tmp_path / "cue.npz", **arrays)
                outcomes.add(is_read(tmp_path / "cue.npz"))
    assert outcomes == {True, False}
