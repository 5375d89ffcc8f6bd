import numpy as np
import pytest

from iht_plugin import Detections, InputError, Tracks
from iht_plugin.data.tracks import Label, Rows
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.output import Output
from iht_plugin.plugins import Sequence

FRAMES = np.repeat([1, 2, 3], 2)
BOXES = np.array([[10.0 * frame + apart, 0, 40, 80] for frame in (1, 2, 3) for apart in (0, 200)])
WALK = Sequence("walk", Detections.from_ltwh(FRAMES, BOXES))
PLUGINS = Registry.installed()
read = PLUGINS.results["mot"]


def result(folder, ids=(4, 9), shift=0, skip=0):
    lines = [
        f"{frame + shift},{identity},{box[0] + 1},0,40,80,-1,-1,-1,-1\n"
        for frame, identity, box in zip(FRAMES, ids * 3, BOXES, strict=True)
    ]
    (folder / "walk.txt").write_text("".join(reversed(lines[skip:])))
    return folder / "walk.txt"


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [((4, 9), [4, 9]), ((0, 5), [1, 6]), ((2**70 + 1, 2**70), [2, 1]), ((-1, 3), [-1, 3])],
)
def test_ids_are_kept_where_they_can_be(tmp_path, theirs, ours):
    assert read(result(tmp_path, theirs), WALK, True).ids.tolist() == ours * 3


@pytest.mark.parametrize("skip", [0, 2])
def test_frames_from_0_are_shifted_even_if_frame_0_has_no_row(tmp_path, skip):
    result(tmp_path, shift=-1, skip=skip)
    rows = read(tmp_path, WALK, False).rows
    assert rows.frames.tolist() == FRAMES[skip:].tolist()
    assert rows.sources.tolist() == list(range(skip, 6))


def test_a_row_with_no_detection_under_it_has_no_source(tmp_path):
    (tmp_path / "any.txt").write_text("1,1,10,0,40,80\n2,1,90,0,40,80\n7,1,10,0,40,80\n")
    assert read(tmp_path / "any.txt", WALK, True).rows.sources.tolist() == [0, -1, -1]


def test_an_empty_result_has_no_tracks(tmp_path):
    (tmp_path / "walk.txt").touch()
    assert read(tmp_path, WALK, True).ids.tolist() == [-1] * 6


def test_what_cannot_be_this_sequences_result_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no result of walk"):
        read(tmp_path, WALK, True)
    with pytest.raises(InputError, match="no such result"):
        read(tmp_path / "absent", WALK, True)
    with pytest.raises(InputError, match="one file, for several"):
        read(result(tmp_path), WALK, False)
    with pytest.raises(InputError, match=r"line \d: id is 4\. It occurs twice"):
        read(result(tmp_path, (4, 4)), WALK, True)
    with pytest.raises(InputError, match="every id is negative"):
        read(result(tmp_path, (-1, -1)), WALK, True)


@pytest.mark.parametrize(
    ("writers", "columns"),
    [("trackeval", 4), ("trackeval", 2), ("kitti", 4), ("table", 2), ("trackeval,table", 4)],
)
def test_what_the_writers_write_is_read_back(tmp_path, writers, columns):
    sequence = Sequence("walk", Detections(FRAMES, BOXES[:, :columns]))
    ids, sources = np.array([2, 5] * 3), np.array([0, 1, -1, 3, 4, 5])
    labels = {"=name": {2: Label("=1+1", 0.5), 5: Label("'é\r\n\x1b,<b>", 1.0)}}
    tracks = Tracks(ids, Rows(FRAMES, ids, BOXES[:, :columns], np.ones(6), sources), labels)
    Output(tmp_path, [PLUGINS.writers[name] for name in writers.split(",")]).write(sequence, tracks)
    back = read(tmp_path, sequence, False)
    assert back.labels == labels
    assert back.rows.frames.tolist() == FRAMES.tolist()
    assert back.rows.coordinates.tolist() == BOXES[:, :columns].tolist()
    assert back.ids.tolist() == [2, 5, -1 if "table" in writers else 2, 5, 2, 5]


def test_the_table_of_an_earlier_run_is_left_out(tmp_path):
    ids = np.array([1, 2] * 3)
    earlier = Tracks(ids, Rows(FRAMES, ids, BOXES, np.ones(6), np.full(6, -1)))
    Output(tmp_path, [PLUGINS.writers["table"], PLUGINS.writers["trackeval"]]).write(WALK, earlier)
    result(tmp_path / "data")
    assert read(tmp_path, WALK, True).ids.tolist() == [4, 9] * 3
