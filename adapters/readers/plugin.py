"""Offer the built-in readers."""

from iht_plugin.plugins import Reader, ResultReader, hookimpl

from .coco import CocoReader
from .deepsort import DeepSortReader
from .kitti import KittiReader
from .mot import MotReader
from .named_columns import CsvReader
from .results import read_result
from .yolo import YoloReader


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
