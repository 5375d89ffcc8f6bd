"""Offer the built-in writers and renderers."""

from iht_plugin.plugins import Renderer, Writer, hookimpl

from ..drawing.renderers import LazyRenderer
from .cvat import CvatWriter
from .input_table import InputTableWriter
from .kitti import KittiWriter
from .mot import Mot17ZipWriter, TrackEvalWriter, ZipWriter
from .table import TableWriter


@hookimpl
def iht_writers() -> dict[str, Writer]:
    return {
        "trackeval": TrackEvalWriter(),
        "kitti": KittiWriter(),
        "kitti-pedestrian": KittiWriter("Pedestrian"),
        "table": TableWriter(),
        "input-table": InputTableWriter(),
        "cvat": CvatWriter(),
        "zip": ZipWriter(),
        "zip-mot17": Mot17ZipWriter(),
    }


@hookimpl
def iht_renderers() -> dict[str, Renderer]:
    video = LazyRenderer("video", (".webm", ".mp4"))
    timeline, story = LazyRenderer("timeline", (".png",)), LazyRenderer("summary", (".png",))
    return {"video": video, "timeline": timeline, "story": story}
