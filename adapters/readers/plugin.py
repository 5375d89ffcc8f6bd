"""Offer the built-in readers."""

from iht_plugin.plugins import Reader, ResultReader, hookimpl

from .formats.deeplabcut import DeepLabCutReader
from .formats.deepsort import DeepSortReader
from .formats.documents import document_readers
from .formats.kitti import KittiReader
from .formats.mot import MotReader
from .formats.mots import MotsReader
from .formats.named_columns import CsvReader
from .formats.sleap import SleapReader
from .formats.trackmate import TrackMateReader
from .formats.ultralytics_csv import UltralyticsCsvReader
from .formats.yolo import YoloReader
from .results import read_result


@hookimpl
def iht_readers() -> dict[str, Reader]:
    return {
        "deepsort": DeepSortReader(),
        **document_readers(),
        "yolo": YoloReader(),
        "kitti": KittiReader(),
        "mots": MotsReader(),
        "deeplabcut": DeepLabCutReader(),
        "sleap": SleapReader(),
        "trackmate": TrackMateReader(),
        "ultralytics-csv": UltralyticsCsvReader(),
        "csv": CsvReader(),
        "mot": MotReader(),
    }


@hookimpl
def iht_results() -> dict[str, ResultReader]:
    return {"mot": read_result}
