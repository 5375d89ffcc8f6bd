"""Write a video that browsers play, with whichever such codec this OpenCV has."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

import cv2

from iht_plugin import InputError
from iht_plugin.files import whole_file
from iht_plugin.plugins import Image

CODECS = {".webm": ("VP80", "VP90"), ".mp4": ("avc1",)}
"""VP8 comes first, since it encodes several times faster than VP9."""
_PLAYABLE = (b"vp80", b"vp90", b"avc1", b"h264")


def encode(target: Path, images: Iterator[Image], fps: float) -> None:
    """There must be an image, and all must have one size."""
    first = next(images)
    # OpenCV cannot open every path, and tells the container by the suffix, which a draft lacks.
    with tempfile.TemporaryDirectory(prefix="iht-") as folder:
        draft, count = Path(folder, f"draft{target.suffix.lower()}"), 0
        writer = _open(draft, fps, (first.shape[1], first.shape[0]))
        if writer is None:
            other = next(suffix for suffix in CODECS if suffix != draft.suffix)
            raise InputError(
                f"{target}: this OpenCV has no codec for {draft.suffix} that browsers play. "
                f"Name a {other} file, or give --draw timeline."
            )
        try:
            for image in chain([first], images):
                writer.write(image)
                count += 1
        finally:
            writer.release()
        _check(draft, count, target)
        with draft.open("rb") as video, whole_file(target) as file:
            shutil.copyfileobj(video, file)


def _open(draft: Path, fps: float, size: tuple[int, int]) -> cv2.VideoWriter | None:
    for codec in CODECS[draft.suffix]:
        with _hushed():
            writer = cv2.VideoWriter(str(draft), cv2.VideoWriter.fourcc(*codec), fps, size)
        if writer.isOpened():
            return writer
    return None


def _check(draft: Path, count: int, target: Path) -> None:
    """OpenCV reports no failed write, and may take another codec than the one asked for."""
    with _hushed():
        # With a format of -1, packets are counted without being decoded.
        video = cv2.VideoCapture(str(draft), cv2.CAP_FFMPEG, [cv2.CAP_PROP_FORMAT, -1])
        codec = (int(video.get(cv2.CAP_PROP_FOURCC)) % 2**32).to_bytes(4, "little")
        written = sum(1 for _ in iter(video.grab, False))
        video.release()
    if written < count:
        raise InputError(
            f"{target}: only {written:,} of {count:,} frames could be written. "
            f"Make room in {draft.parent.parent}, or set TMPDIR to another folder."
        )
    if codec.lower() not in _PLAYABLE:
        raise InputError(
            f"{target}: OpenCV took the codec {codec.decode('latin-1')}, which browsers do not "
            "play. Install opencv-python with pip, or give --draw timeline."
        )


@contextmanager
def _hushed() -> Iterator[None]:
    """OpenCV prints a false alarm about every WebM file, past its own log level."""
    sys.stderr.flush()
    saved = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(saved, 2)
        os.close(saved)
