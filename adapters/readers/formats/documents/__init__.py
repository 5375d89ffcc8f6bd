"""The formats that are JSON or XML."""

from iht_plugin.plugins import Reader

from .coco import CocoReader
from .cvat import CvatReader
from .document import LastParsed
from .label_studio import LabelStudioReader
from .records import RecordsReader
from .roboflow import RoboflowReader
from .scalabel import ScalabelReader
from .soccernet import SoccerNetReader
from .ultralytics import UltralyticsReader


def document_readers() -> dict[str, Reader]:
    """In the order in which they are asked. Like COCO, the first two have `annotations`."""
    parsed = LastParsed()
    return {
        "soccernet": SoccerNetReader(parsed),
        "label-studio": LabelStudioReader(parsed),
        "coco": CocoReader(parsed),
        "cvat": CvatReader(parsed),
        "scalabel": ScalabelReader(parsed),
        "ultralytics": UltralyticsReader(parsed),
        "roboflow": RoboflowReader(parsed),
        "records": RecordsReader(parsed),
    }
