"""Offer the built-in writers."""

from iht_plugin.plugins import Writer, hookimpl

from .kitti import KittiWriter
from .leaderboard import Mot17ZipWriter, ZipWriter
from .table import TableWriter
from .trackeval_folder import TrackEvalWriter


@hookimpl
def iht_writers() -> dict[str, Writer]:
    return {
        "trackeval": TrackEvalWriter(),
        "kitti": KittiWriter(),
        "kitti-pedestrian": KittiWriter("Pedestrian"),
        "table": TableWriter(),
        "zip": ZipWriter(),
        "zip-mot17": Mot17ZipWriter(),
    }
