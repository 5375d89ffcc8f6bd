import numpy as np
import pytest

from iht_adapters.readers.formats.mot import MotReader
from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions


def read(folder, text):
    (folder / "camera.txt").write_text(text)
    return MotReader().read(folder, ReadOptions())[0].camera()


@pytest.mark.parametrize(
    "text",
    [
        "0\t1\t0\t0\t0\t1\t0\t\n1\t1\t0\t2.5\t0\t1\t-3\t\n",
        "2;1;0;2,5;0;1;-3\n1;1;0;0;0;1;0\n",
        "dx,dy,frame,a11,a12,a21,a22,fit\n0,0,1,1,0,0,1,9\n2.5,-3,2,1,0,0,1,9\n",
        ",frame,a,b,c,d,e,f\n0,1,1,0,0,0,1,0\n1,2,1,0,2.5,0,1,-3\n",
    ],
)
def test_rows_count_from_0_or_from_1(make_sequence, text, caplog):
    motion = read(make_sequence(), text)
    assert motion.frames.tolist() == [1, 2]
    assert motion.matrices[1].tolist() == [[1, 0, 2.5], [0, 1, -3]]
    assert "ends at frame 2, but the detections reach frame 30" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no rows"),
        ("1,1,0,0,0,1,0,0,0,1", "line 1: the row has 10 fields, not 7"),
        ("1,1,0,0,0,1,0\n2,1,0,far,0,1,0", 'line 2: dx is "far"'),
        ("1,1,0,0,0,1,nan", "line 1: dy is nan"),
        ("31,1,0,0,0,1,0", "frame is 31. seqinfo.ini gives a seqLength of only 30"),
        ("1,1,0,0,0,1,0\n1,1,0,0,0,1,0", "camera.txt: .* twice for frame 1"),
        ("1,0,0,0,0,0,0", "camera.txt: .* no motion between two frames"),
    ],
)
def test_a_fault_is_named(make_sequence, text, message):
    with pytest.raises(InputError, match=message):
        read(make_sequence(), text)


def test_a_row_of_the_sample_leads_into_its_own_frame(data):
    options = ReadOptions(camera=data / "samples" / "MOT17-10-camera.txt")
    [sequence] = MotReader().read(data / "mot17-sdp" / "MOT17-10", options)
    motion, frames = sequence.camera(), sequence.detections.frames
    centres = sequence.detections.coordinates @ [[1, 0], [0, 1], [0.5, 0], [0, 0.5]]

    def miss(lag):
        misses = []
        for frame in range(3, 650):
            [matrix] = motion.matrices[motion.frames == frame + lag]
            moved = centres[frames == frame - 1] @ matrix[:, :2].T + matrix[:, 2]
            misses.extend(np.linalg.norm(moved[:, None] - centres[frames == frame], axis=2).min(1))
        return np.median(misses)

    assert miss(0) < 0.9 * min(miss(-1), miss(1))
