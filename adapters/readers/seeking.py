"""Any frame of a video, in any order: by a jump that is checked, or else from the start."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path
from threading import Condition, Lock, Thread, main_thread
from typing import TYPE_CHECKING

from iht_plugin.plugins import Image

from ..common import log
from .decoding import Decoder, FrameIndex

if TYPE_CHECKING:
    import cv2

_RECENT_FRAMES = 8  # are kept by a cursor: a browser's six parallel requests arrive in any order
_RECENT_BYTES = 150 * 2**20  # but no more than this, which is six frames of 4K
_JUMP_FRAMES = 40  # a jump costs at least as much as decoding about so many
_CHECKED_FRAMES = 16  # are decoded before the timestamps of later ones are trusted
_RETRY_FACTOR = 4  # a jump that fails is tried again from so many times as far back


class VideoCursors:
    """Opens the cursors of one video, and extends its index when they need later frames."""

    def __init__(
        self,
        path: Path,
        opened: Callable[[], AbstractContextManager["cv2.VideoCapture"]],
        index: FrameIndex,
    ) -> None:
        self.path, self.opened, self.index = path, opened, index
        self._has_started = self._has_stopped = False
        """Said of the thread that extends the index."""
        self._progress = Condition()
        self._warning = Lock()  # is taken for good by the first who gives it

    def __call__(self) -> "VideoCursor":
        return VideoCursor(self)

    def close(self) -> None:
        """Stop indexing, and end every wait for it."""
        with self._progress:
            self._has_stopped = True
            self._progress.notify_all()

    def wait_for(self, frame: int) -> bool:
        """Wait until the index has this frame. False if it never will."""
        with self._progress:
            while frame > len(self.index) and not (self.index.is_complete or self._has_stopped):
                if not self._has_started:
                    Thread(target=self._index_all, name="iht-index").start()
                    self._has_started = True
                self._progress.wait()
        return frame <= len(self.index)

    def warn_of_slow_jumps(self) -> None:
        if self._warning.acquire(blocking=False):
            log.warning(
                f"{self.path}: its timestamps are missing or repeat, so a jump to a frame decodes "
                "all those before it. Convert it to an MP4 file with the same frames to make that "
                "quick."
            )

    def _foresee(self) -> None:
        with self.opened() as capture:
            if not self.index.foresee(capture):
                log.info(
                    f"{self.path}: its timestamps are uneven, so far pictures wait their turn."
                )

    def _index_all(self) -> None:
        try:
            with self.opened() as capture:
                decoder = Decoder(capture, self.index)
                # The thread is no daemon, as OpenCV may abort a process that ends while it decodes.
                while not self._has_stopped and main_thread().is_alive():
                    if decoder.image(decoder.frame + 1) is None:
                        break
                    if decoder.frame == _CHECKED_FRAMES:
                        self._foresee()
                    with self._progress:
                        self._progress.notify_all()
        finally:
            self.close()


class VideoCursor:
    """A place in the video, from which the next frames and the last few are cheap."""

    def __init__(self, video: VideoCursors) -> None:
        self._video = video
        self._recent: dict[int, Image] = {}
        self._decoder: Decoder | None = None
        self._open = ExitStack()

    def image(self, frame: int) -> Image | None:
        if frame >= 1 and frame not in self._recent:
            self._decode(frame)
        return self._recent[frame].copy() if frame in self._recent else None

    def close(self) -> None:
        self._open.close()
        self._recent, self._decoder = {}, None

    def _decode(self, frame: int) -> None:
        video, decoder = self._video, self._decoder or self._rewound()
        is_near = 0 < frame - decoder.frame <= _JUMP_FRAMES
        if (decoder.has_jumped or not is_near) and not video.wait_for(frame):
            return
        if is_near and (self._read_to(frame, decoder) or not decoder.has_jumped):
            return
        lead, aim = _RECENT_FRAMES, None
        while aim != 1:
            aim, lead = max(frame - lead, 1), lead * _RETRY_FACTOR
            if video.index.frame_at(video.index.milliseconds[aim - 1]) is None:
                video.warn_of_slow_jumps()
                break
            if decoder.jump_near(aim) and self._read_to(frame, decoder):
                return
        is_on_the_way = not decoder.has_jumped and decoder.frame < frame
        self._read_to(frame, decoder if is_on_the_way else self._rewound())

    def _rewound(self) -> Decoder:
        """No jump is sure to reach the first picture."""
        self.close()
        self._decoder = Decoder(self._open.enter_context(self._video.opened()), self._video.index)
        return self._decoder

    def _read_to(self, frame: int, decoder: Decoder) -> bool:
        """Keep the last few pictures up to this frame. False if one of them cannot be had."""
        first = max(decoder.frame, frame - _RECENT_FRAMES) + 1
        for number in range(min(first, frame), frame + 1):
            if (image := decoder.image(number)) is None:
                return False
            self._recent.pop(number, None)
            self._recent[number] = image
            while len(self._recent) > min(_RECENT_FRAMES, max(_RECENT_BYTES // image.nbytes, 1)):
                del self._recent[next(iter(self._recent))]
        return True
