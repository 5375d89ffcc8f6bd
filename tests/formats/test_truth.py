import pytest

from iht_adapters.readers.formats.mot import MotReader
from iht_plugin.plugins import ReadOptions


def read(folder, rows):
    (folder / "gt" / "gt.txt").write_text("\n".join(rows))
    return MotReader().read(folder, ReadOptions())[0].truth()


def test_person_like_distractors_are_kept_whatever_their_flag(make_sequence):
    rows = [f"1,{kind},5,6,7,8,0,{kind},1" for kind in range(1, 14)]
    truth = read(make_sequence(), [*rows, "2,20,1,2,3,4,1,1,1", "2,21,1,2,3,4,1,3,1"])
    assert truth.ids.tolist() == [2, 7, 8, 12, 20]
    assert (truth.frames[-1], truth.boxes[-1].tolist()) == (2, [1, 2, 3, 4])


@pytest.mark.parametrize("rest", [",-1,-1,-1", ",-4.2,7.5,0", ""])
def test_without_classes_the_flag_decides(make_sequence, rest):
    truth = read(make_sequence(), [f"1,1,5,6,7,8,0{rest}", f"1,2,5,6,7,8,1{rest}"])
    assert truth.ids.tolist() == [2]


def test_frames_that_count_from_0_are_shifted(make_sequence):
    assert read(make_sequence(), ["0,1,5,6,7,8,1", "1,1,5,6,7,8,1"]).frames.tolist() == [1, 2]


def test_a_sequence_may_have_no_truth(make_sequence):
    folder = make_sequence()
    (folder / "gt" / "gt.txt").unlink()
    assert MotReader().read(folder, ReadOptions())[0].truth is None


def test_tracking_never_reads_the_truth(iht, make_sequence, tmp_path, monkeypatch):
    monkeypatch.setattr("iht_adapters.readers.truth.read_truth", lambda path: pytest.fail("read"))
    assert iht("track", make_sequence(), "-o", tmp_path / "out").exit_code == 0
