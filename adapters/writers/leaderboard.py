"""The writers `zip` and `zip-mot17`: the flat archive that a leaderboard takes."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from .trackeval_folder import TrackEvalWriter

DETECTORS = ("DPM", "FRCNN", "SDP")
_DETECTOR = re.compile(f"-({'|'.join(DETECTORS)})$")
UNIX, READABLE_FILE = 3, 0o100644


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
        """Each video under all three names. One that was not tracked gets the first that was."""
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
    entry.create_system, entry.external_attr = UNIX, READABLE_FILE << 16
    entry.file_size = result.stat().st_size  # tells zipfile whether it needs 64 bits
    return entry
