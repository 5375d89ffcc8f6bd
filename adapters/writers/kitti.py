"""The writer `kitti`: a tracker folder for TrackEval's Kitti2DBox."""

from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from iht_plugin import InputError, Tracks
from iht_plugin.plugins import Sequence

from ..common import log
from .rows import blocks, lines

ROW = b"%d %d %s -1 -1 -10 %.2f %.2f %.2f %.2f -1 -1 -1 -1000 -1000 -1000 -10 %s\n"
"""Truncation, occlusion and the 3D fields hold KITTI's values for unknown."""
OTHER = "Misc"
NAMES = {
    "Car": ("car", "automobile", "vehicle"),
    "Pedestrian": ("pedestrian", "person", "people", "human"),
    "Van": ("van",),
    "Truck": ("truck", "lorry"),
    "Cyclist": ("cyclist", "bicycle", "bike", "rider"),
    "Tram": ("tram", "train"),
    "Person": ("person_sitting",),
    OTHER: ("misc",),
}
TYPES = {name: kitti_type for kitti_type, names in NAMES.items() for name in names}


@dataclass(frozen=True)
class KittiWriter:
    default: str = "Car"
    """The type of a track that has no class."""

    def path(self, name: str) -> str:
        return f"data/{name}.txt"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        if sequence.detections.are_points:
            raise InputError(
                f"{sequence.name}: KITTI's format holds boxes, not points. Use --writer trackeval."
            )
        types = self._types(sequence, tracks)
        for rows, scores in blocks(tracks, sequence):
            names = np.array([types[identity] for identity in rows.ids.tolist()], object)
            start, size = rows.coordinates[:, :2], rows.coordinates[:, 2:]
            file.write(lines(ROW, rows.frames - 1, rows.ids, names, start, start + size, scores))

    def _types(self, sequence: Sequence, tracks: Tracks) -> dict[int, bytes]:
        votes, known = tracks.labels.get("class", {}), _known_types(sequence)
        ids = np.unique(tracks.rows.ids).tolist()
        types = {identity: known.get(vote.name.lower(), OTHER) for identity, vote in votes.items()}
        names = {vote.name for vote in votes.values()}
        if unknown := sorted(name for name in names if name.lower() not in known):
            log.warning(
                f"{sequence.name}: KITTI has no type for {', '.join(map(repr, unknown[:8]))}, so "
                f"those tracks are {OTHER}, which is not scored. It scores car and pedestrian."
            )
        if untyped := len(set(ids) - set(votes)):
            log.info(
                f"{sequence.name}: tracks without a class ({untyped:,}) are written as "
                f"{self.default}. The writer kitti gives Car, and kitti-pedestrian Pedestrian."
            )
        return {identity: types.get(identity, self.default).encode() for identity in ids}


def _known_types(sequence: Sequence) -> dict[str, str]:
    """KITTI's type for each class name. In KITTI's own data, Person means a seated person."""
    classes = sequence.detections.classes
    is_kitti = classes is not None and bool((classes == "Pedestrian").any())
    return TYPES | {"person": "Person"} if is_kitti else TYPES
