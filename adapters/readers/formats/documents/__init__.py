"""The formats that are JSON or XML."""

from iht_plugin.plugins import Reader

from . import coco, cvat, label_studio, records, roboflow, scalabel, soccernet, ultralytics
from .document import LastParsed


def document_readers() -> dict[str, Reader]:
    """In the order in which they are asked. Like COCO, the first two have `annotations`."""
    parsed = LastParsed()
    return {
        "soccernet": soccernet.SoccerNetReader(parsed),
        "label-studio": label_studio.LabelStudioReader(parsed),
        "coco": coco.CocoReader(parsed),
        "cvat": cvat.CvatReader(parsed),
        "scalabel": scalabel.ScalabelReader(parsed),
        "ultralytics": ultralytics.UltralyticsReader(parsed),
        "roboflow": roboflow.RoboflowReader(parsed),
        "records": records.RecordsReader(parsed),
    }
