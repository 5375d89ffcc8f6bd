"""Any frame of a video: by its timestamp where that is safe, or else by counting from the start."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path
from threading import Lock
from typing import TYPE_CHECKING, cast

import numpy as np

from iht_plugin.plugins import Image

from ..common import log
from .decoding import Decoder
from .timestamps import CannotSeekError, Index, read_index

if TYPE_CHECKING:
    import cv2

_RECENT_FRAMES = 8  # are kept by a cursor: a browser's six parallel requests arrive in any order
_RECENT_BYTES = 100 * 2**20  # but no more than this, which is eight compact frames of 4K
_COMPARED_FRAMES = 3  # at the start
_COLOUR_LEVELS = 3  # of 255, by which two builds of FFmpeg may round a pixel differently


class SeekableVideo:
    """What the cursors of one video share."""

    def __init__(
        self, path: Path, opened: Callable[[], AbstractContextManager["cv2.VideoCapture"]]
    ) -> None:
        self.path, self.opened = path, opened
        self.index: Index | None = None
        """None if frames have to be counted."""
        self._notice = Lock()  # is taken for good by the first who gives it
        try:
            with self.or_counting():
                index = read_index(path)
                if not index.starts_cleanly:
                    self._compare_start(index)
                self.index = index
        except ImportError:
            self._give_up("PyAV is missing", 'Install it with: pip install ".[review]"')

    def cursor(self) -> "VideoCursor":
        return VideoCursor(self)

    @contextmanager
    def or_counting(self) -> Iterator[None]:
        """If what is done inside fails, frames are counted from then on."""
        import av

        advice = "Convert it to an MP4 file with the same frames to make that quick."
        try:
            yield
        except CannotSeekError as error:
            self._give_up(str(error), advice)
        except av.FFmpegError as error:
            self._give_up(f'PyAV says "{error.strerror}"', advice)

    def _compare_start(self, index: Index) -> None:
        """PyAV and OpenCV each bring an FFmpeg, and its versions begin a cut file differently."""
        with self.opened() as capture, closing(Decoder(self.path, index)) as decoder:
            for _, picture in decoder.pictures(1, min(_COMPARED_FRAMES, len(index.stamps))):
                image, (decoded, counted) = decoder.as_image(picture), capture.read()
                if (
                    not decoded
                    or counted.shape != image.shape
                    or np.abs(image.astype(np.int16) - counted).max() > _COLOUR_LEVELS
                ):
                    raise CannotSeekError("it starts between key frames")

    def _give_up(self, cause: str, advice: str) -> None:
        self.index = None
        if self._notice.acquire(blocking=False):
            log.warning(
                f"{self.path}: {cause}, so a jump to a frame decodes all those before it. {advice}"
            )


class VideoCursor:
    """A place in the video, from which the next frames and the last few are cheap."""

    def __init__(self, video: SeekableVideo) -> None:
        self._video = video
        self._recent: dict[int, Callable[[], Image]] = {}
        """For each frame, what gives its picture. Colours are converted only on demand."""
        self._decoder: Decoder | None = None
        self._open = ExitStack()
        self._capture: cv2.VideoCapture | None = None
        self._count = 0
        """The frames that the capture has decoded."""

    def image(self, frame: int) -> Image | None:
        if frame >= 1 and frame not in self._recent:
            if (index := self._video.index) is not None:
                with self._video.or_counting():
                    self._seek(frame, index)
            if self._video.index is None:
                self._count_to(frame)
        return self._recent[frame]() if frame in self._recent else None

    def close(self) -> None:
        self._open.close()
        self._recent.clear()
        self._decoder, self._capture, self._count = None, None, 0

    def _seek(self, frame: int, index: Index) -> None:
        if self._decoder is None:
            self._decoder = Decoder(self._video.path, index)
            self._open.callback(self._decoder.close)
        for number, picture in self._decoder.pictures(frame - _RECENT_FRAMES + 1, frame):
            size = sum(plane.buffer_size for plane in picture.planes)
            self._keep(number, partial(self._decoder.as_image, picture), size)

    def _count_to(self, frame: int) -> None:
        if self._capture is None or frame <= self._count:
            self.close()
            self._capture = self._open.enter_context(self._video.opened())
        while self._count < frame and self._capture.grab():
            self._count += 1
            if self._count > frame - _RECENT_FRAMES:
                decoded, image = self._capture.retrieve()
                if decoded:
                    self._keep(self._count, cast(Image, image).copy, image.nbytes)

    def _keep(self, frame: int, image: Callable[[], Image], size: int) -> None:
        self._recent.pop(frame, None)
        room = min(_RECENT_FRAMES, max(_RECENT_BYTES // size, 1))
        while len(self._recent) >= room:
            del self._recent[next(iter(self._recent))]
        self._recent[frame] = image
