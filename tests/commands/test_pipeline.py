import errno
from dataclasses import replace

import numpy as np
import pytest

from iht_adapters.writers.mot import TrackEvalWriter
from iht_plugin import Detections, Feature, InputError
from iht_plugin.pipeline.extract import extract_features
from iht_plugin.pipeline.output import destination, write_results
from iht_plugin.plugins import Sequence


class BlankFootage:
    def __init__(self):
        self.passes = []

    def images(self, frames):
        self.passes.append(frames)
        return ((frame, np.zeros((4, 4, 3), np.uint8)) for frame in frames if frame != 9)


class LeftEdge:
    def extract(self, frame):
        return Feature.of("scalar", frame.boxes[:, 0])


class LeftEdgeAsLabel:
    def extract(self, frame):
        return Feature.from_labels(frame.boxes[:, 0])


@pytest.fixture
def sequence():
    boxes = [[7, 0, 1, 1], [5, 0, 1, 1], [6, 0, 1, 1], [8, 0, 0, 0], [4, 0, 1, 1]]
    return Sequence("clip", Detections.from_ltwh([3, 1, 3, 2, 9], boxes), BlankFootage())


def test_one_pass_serves_all_extractors_and_keeps_the_order_of_rows(sequence):
    features = extract_features(sequence, {"edge": LeftEdge(), "label": LeftEdgeAsLabel()})
    assert sequence.footage.passes == [[1, 3, 9]]
    assert features["edge"].values[:3, 0].tolist() == [7, 5, 6]
    label = features["label"]
    assert [label.names[column] for column in label.values[:3].argmax(axis=1)] == ["7", "5", "6"]
    assert label.confidence.tolist() == features["edge"].confidence.tolist() == [1, 1, 1, 0, 0]


def test_points_get_the_features_of_their_boxes(sequence):
    points = Detections.from_points(sequence.detections.frames, np.zeros((5, 2)))
    sequence = replace(sequence, detections=points, boxes=sequence.detections.coordinates)
    assert extract_features(sequence, {"edge": LeftEdge()})["edge"].values[0, 0] == 7


def test_an_extractor_that_miscounts_is_named(sequence):
    class OneRow:
        def extract(self, frame):
            return Feature.of("scalar", [1.0])

    with pytest.raises(InputError, match="frame 3: extractor 'one' returned 1 rows for 2 boxes"):
        extract_features(sequence, {"one": OneRow()})


@pytest.mark.parametrize("name", ["../x", "/x", "a/b"])
def test_a_name_cannot_lead_out_of_the_output_folder(tmp_path, name):
    with pytest.raises(InputError, match="cannot be a file in"):
        destination(tmp_path, TrackEvalWriter().path, name)


def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, sequence):
    class FullDisk:
        def write(self, file, sequence, tracks):
            file.write(b"half")
            raise OSError(errno.ENOSPC, "No space left on device")

    target = tmp_path / "clip.txt"
    target.write_text("earlier")
    with pytest.raises(InputError, match="No space left"):
        write_results({target: FullDisk()}, sequence, None)
    assert [(path, path.read_text()) for path in tmp_path.iterdir()] == [(target, "earlier")]
