"""Offer the built-in readers."""

from iht_plugin.plugins import Reader, ResultReader, hookimpl

from .detections.coco import CocoReader
from .detections.deepsort import DeepSortReader
from .detections.kitti import KittiReader
from .detections.mot import MotReader
from .detections.named_columns import CsvReader
from .detections.yolo import YoloReader
from .results.reader import read_result


@hookimpl
def iht_readers() -> dict[str, Reader]:
    return {
        "deepsort": DeepSortReader(),
        "coco": CocoReader(),
        "yolo": YoloReader(),
        "kitti": KittiReader(),
        "csv": CsvReader(),
        "mot": MotReader(),
    }


@hookimpl
def iht_results() -> dict[str, ResultReader]:
    return {"mot": read_result}
