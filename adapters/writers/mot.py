"""The writers of MOTChallenge rows: `trackeval` (a tracker folder), `zip` and `zip-mot17`."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from iht_plugin import Tracks
from iht_plugin.plugins import Sequence

from .rows import blocks, lines

BOX_ROW = b"%d,%d,%.2f,%.2f,%.2f,%.2f,%s,-1,-1,-1\n"
POINT_ROW = b"%d,%d,%.4f,%.4f,0,0,%s,-1,-1,-1\n"
"""A box of no size. TrackEval reads column 8 as a class, so a point cannot go there."""


class TrackEvalWriter:
    def path(self, name: str) -> str:
        return f"data/{name}.txt"

    def write(self, file: BinaryIO, sequence: Sequence, tracks: Tracks) -> None:
        template = POINT_ROW if sequence.detections.are_points else BOX_ROW
        for rows, scores in blocks(tracks, sequence):
            file.write(lines(template, rows.frames, rows.ids, rows.coordinates, scores))


# The writers `zip` and `zip-mot17`: the flat archive that a leaderboard takes.


DETECTORS = ("DPM", "FRCNN", "SDP")  # MOT17 lists each video once for each of these
_DETECTOR = re.compile(f"-({'|'.join(DETECTORS)})$")
ZIP_UNIX, READABLE_FILE = 3, 0o100644  # zip's code for the system, and the mode rw-r--r--


class ZipWriter(TrackEvalWriter):
    archive = "submission.zip"

    def pack(self, file: BinaryIO, results: Mapping[str, Path]) -> None:
        with ZipFile(file, "w") as archive:
            for name, result in sorted(results.items()):
                with result.open("rb") as source, archive.open(_entry(name, result), "w") as member:
                    shutil.copyfileobj(source, member)


class Mot17ZipWriter(ZipWriter):
    archive = "submission-mot17.zip"

    def pack(self, file: BinaryIO, results: Mapping[str, Path]) -> None:
        """List each video under all three detectors. A missing one repeats the first result."""
        members: dict[str, Path] = {}
        for name, result in sorted(results.items()):
            for detector in DETECTORS:
                variant = f"{_DETECTOR.sub('', name)}-{detector}"
                members.setdefault(variant, results.get(variant, result))
        super().pack(file, members)


def _entry(name: str, result: Path) -> ZipInfo:
    """Without the file's date, owner or system, so that the same results give the same bytes."""
    entry = ZipInfo(os.fsencode(f"{name}.txt").decode(errors="replace"))
    entry.compress_type = ZIP_DEFLATED
    entry.create_system, entry.external_attr = ZIP_UNIX, READABLE_FILE << 16
    entry.file_size = result.stat().st_size  # tells zipfile whether it needs 64 bits
    return entry
