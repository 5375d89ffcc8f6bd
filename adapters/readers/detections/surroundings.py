"""What lies beside a sequence's detections: seqinfo.ini, frames, features and camera motion."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from iht_plugin.plugins import ReadOptions

from ..camera_file import CAMERA
from ..footage import find_footage
from ..seqinfo import SequenceInfo, read_seqinfo

DETECTIONS = Path("det", "det.txt")


@dataclass(frozen=True)
class Surroundings:
    info: SequenceInfo = field(default_factory=SequenceInfo)
    pictures: Path | None = None
    camera: Path | None = None
    features: Path | None = None

    @classmethod
    def of(cls, path: Path, options: ReadOptions) -> Self:
        """Of a sequence's folder. A lone file has only what the options name."""
        if not path.is_dir():
            return cls(pictures=options.frames, camera=options.camera)
        info = read_seqinfo(path)
        pictures = options.frames or find_footage(path, info.image_folder)
        camera = options.camera or (path / CAMERA if (path / CAMERA).is_file() else None)
        return cls(info, pictures, camera, path / "features")


def detection_file(path: Path) -> Path:
    return path / DETECTIONS if path.is_dir() else path
