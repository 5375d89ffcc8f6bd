import pytest
from format_samples import read_one, write

LABELS = (
    "2 -1 DontCare -1 -1 -10 5 6 7 8 -1000 -1000 -1000 -10 -1 -1 -1\n"
    "2 0 Car 0 0 1.5 10 20 40 60 1.5 1.6 3.6 -6 0.5 38 1.3\n"
    "3 1 Person_sitting 0 1 -2 11 20 41 60 1.7 0.5 0.9 2 0.5 9 0.1\n"
)


def test_labels_count_from_zero_and_lose_their_dontcare_rows(tmp_path):
    found = read_one(write(tmp_path / "0001.txt", LABELS)).detections
    assert (found.frames.tolist(), found.classes.tolist()) == ([3, 4], ["Car", "Person_sitting"])
    assert found.coordinates.tolist() == [[10, 20, 30, 40], [11, 20, 30, 40]]
    assert (found.scores, found.fps) == (None, 10)


def test_points_are_the_places_on_the_ground(tmp_path):
    found = read_one(write(tmp_path / "0001.txt", LABELS), points=True).detections
    assert found.coordinates.tolist() == [[-6, 38], [2, 9]]


@pytest.mark.parametrize("kind", ["labels", "permatrack"])
def test_real_files_are_read(data, kind):
    file = data / "samples" / f"kitti-0014-{kind}.txt"
    found = read_one(file).detections
    assert len(found) == sum("DontCare" not in line for line in file.read_text().splitlines())
    assert found.usable.all() and "Car" in found.classes
