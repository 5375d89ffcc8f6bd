"""The reader `mot`: a MOTChallenge detection file, or a sequence folder."""

import os
from functools import partial
from pathlib import Path

from iht_plugin import Detections
from iht_plugin.plugins import ReadOptions, Sequence

from ..notices import log
from .camera_file import CAMERA, read_camera
from .footage import Video, find_footage, open_footage
from .mot_table import MotTable
from .seqinfo import SequenceInfo, read_seqinfo
from .stored import find_stored
from .truth import TRUTH, read_truth

DETECTIONS = Path("det", "det.txt")


class MotReader:
    def recognises(self, path: Path) -> bool:
        return not path.is_dir() or (path / DETECTIONS).is_file()

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        is_folder = path.is_dir()
        info = read_seqinfo(path) if is_folder else SequenceInfo()
        rows = MotTable.read(path / DETECTIONS if is_folder else path)
        shift = _shift(rows, info.length)
        frames, boxes = rows.frames() + shift, rows.boxes()
        scores = rows.numbers("score") if rows.has("score") else None

        pictures = options.frames or (find_footage(path, info.image_folder) if is_folder else None)
        footage = open_footage(pictures, shift) if pictures else None
        fps = info.fps if options.fps is None else options.fps
        if fps is None and isinstance(footage, Video):
            fps = footage.fps()

        if options.points:
            detections = Detections.from_points(frames, rows.points(), scores, fps=fps)
        else:
            size = info.image_size
            detections = Detections.from_ltwh(frames, boxes, scores, fps=fps, image_size=size)
        camera = options.camera or (path / CAMERA if (path / CAMERA).is_file() else None)
        last = int(frames.max(initial=0))
        sequence = Sequence(
            sequence_name(path),
            detections,
            footage,
            stored=find_stored(path / "features", Detections(frames, boxes), shift),
            boxes=boxes if options.points else None,
            truth=partial(read_truth, path / TRUTH) if (path / TRUTH).is_file() else None,
            camera=partial(read_camera, camera, shift, info.length, last) if camera else None,
        )
        return [sequence]


def sequence_name(path: Path) -> str:
    """A folder's name or a file's stem. A link keeps its own name."""
    return Path(os.path.normpath(path.absolute())).name if path.is_dir() else path.stem


def _shift(rows: MotTable, length: int | None) -> int:
    """What to add to the frames so that they count from 1."""
    frames = rows.frames()
    shift = int((frames == 0).any())
    if length is not None:
        counted = ", and these frames count from 0" if shift else ""
        advice = f"seqinfo.ini gives a seqLength of only {length}{counted}."
        rows.table.require(frames + shift <= length, rows.column("frame"), "frame", advice)
    if shift:
        log.info(f"{rows.table.path}: frames count from 0, so 1 is added to each.")
    return shift
