from pathlib import Path

import numpy as np
import pytest
from format_samples import read_one

from iht_plugin import InputError

MOT = [1, -1, 10, 20, 30, 40, 0.5]


def read(tmp_path, rows, **options):
    np.save(tmp_path / "clip.npy", np.array(rows))
    return read_one(tmp_path / "clip.npy", **options).detections


@pytest.mark.parametrize("width", [5, 128])
@pytest.mark.parametrize("world", [[], [-1, -1, -1], [3.5, 7, 0]])
def test_the_embedding_follows_seven_or_ten_columns(tmp_path, world, width):
    vector = np.linspace(-0.5, 0.5, width, dtype=np.float32).tolist()
    feature = read(tmp_path, [MOT + world + vector]).features["embedding"]
    assert (feature.kind, feature.values.tolist()) == ("embedding", [vector])


@pytest.mark.parametrize("world", [[], [-1, -1, -1]])
def test_mot_columns_alone_carry_no_feature(tmp_path, world):
    assert read(tmp_path, [MOT + world]).features == {}


def test_a_zero_or_nan_embedding_is_no_evidence(tmp_path):
    found = read(tmp_path, [MOT + [value] * 32 for value in (0, np.nan, 0.5)])
    assert found.features["embedding"].confidence.tolist() == [0, 0, 1]


def test_points_come_from_columns_8_and_9(tmp_path):
    found = read(tmp_path, [[*MOT, 3.5, 7, 0, *np.ones(32)]], points=True)
    assert found.coordinates.tolist() == [[3.5, 7]]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([MOT[:5]], r"shape \(1, 5\)"),
        ([["a"] * 7], "has the type"),
        ([MOT + [1] * 16_384], "16,384 values in an embedding, and the limit is 8,192"),
    ],
)
def test_another_array_is_refused(tmp_path, rows, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, rows)


def test_a_pickle_is_never_loaded(tmp_path):
    class Marker:
        def __reduce__(self):
            return Path.touch, (tmp_path / "loaded",)

    with pytest.raises(InputError, match="pickle is never loaded"):
        read(tmp_path, [Marker()])
    assert not (tmp_path / "loaded").exists()


def test_a_real_array_is_read(data):
    found = read_one(data / "samples" / "MOT17-09-sdp-embeddings.npy").detections
    assert found.features["embedding"].values.shape == (3607, 128)
