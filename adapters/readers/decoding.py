"""Decoding a video with OpenCV, for tracking and for the review alike.

Frame n is the nth picture that comes out when the video is decoded from its start. No header or
timestamp tells which that is, since a damaged packet may give no picture. So every such pass notes
the pictures in an index, by which they are known again after a jump. Until a pass has reached a
frame, the packets' timestamps stand in, if they show no damage.
"""

import zlib
from array import array
from typing import TYPE_CHECKING, cast

import numpy as np

from iht_plugin.plugins import Image

if TYPE_CHECKING:
    import cv2

_CHECKED_ROW_STEP = 16  # pixels: a checksum has a row of each macroblock, where damage would show
_SHORT_FRAMES = 300  # a video of no more is decoded in a moment, which is surer
_LOST_STEP = 1.5  # times the usual step between timestamps, from which a packet may be missing
_NO_CHECKSUM = -1  # of a picture that was passed over


class FrameIndex:
    """The timestamp and the checksum of each frame, as far as they are known."""

    def __init__(self) -> None:
        self.milliseconds, self.checksums = array("d"), array("q")
        self.decoded, self.foreseen, self.is_complete = 0, 0, False

    def __len__(self) -> int:
        return max(self.decoded, self.foreseen)

    def note(self, frame: int, milliseconds: float) -> None:
        if frame > self.decoded:
            if frame <= self.foreseen and self.milliseconds[frame - 1] != milliseconds:
                self.foreseen = 0
            # Unlike `append`, this adds a frame once if two threads reach it together.
            self.milliseconds[frame - 1 : frame] = array("d", [milliseconds])
            self.checksums[frame - 1 : frame] = array("q", [_NO_CHECKSUM])
            self.decoded = frame

    def foresee(self, capture: "cv2.VideoCapture") -> bool:
        """Take the later timestamps from the packets, undecoded, if a long video looks whole.

        It does if no timestamp is missing or repeated, and the first are those that were decoded.
        Returns False if far frames will be long in coming.
        """
        import cv2

        stamps, known = [], self.milliseconds[: self.decoded]
        is_raw = capture.set(cv2.CAP_PROP_FORMAT, -1)
        while is_raw and capture.grab():
            stamps.append(capture.get(cv2.CAP_PROP_POS_MSEC))
        shown = array("d", sorted(stamp for stamp in stamps if stamp >= known[0]))
        if len(shown) <= _SHORT_FRAMES:
            return True
        steps, start = np.diff(shown), len(known)
        is_even = steps.min() > 0 and steps.max() < _LOST_STEP * np.median(steps)
        if is_even and shown[:start] == known:
            self.checksums[start:] = array("q", [_NO_CHECKSUM] * (len(shown) - start))
            self.milliseconds[start:], self.foreseen = shown[start:], len(shown)
        return self.foreseen > 0

    def frame_at(self, milliseconds: float) -> int | None:
        """None unless exactly one frame has this timestamp."""
        stamps = self.milliseconds[: len(self)]
        return stamps.index(milliseconds) + 1 if stamps.count(milliseconds) == 1 else None


class Decoder:
    """An open video. It fills the index until it first jumps, and then is checked against it."""

    def __init__(self, capture: "cv2.VideoCapture", index: FrameIndex) -> None:
        self._capture, self._index = capture, index
        self.frame = 0
        """The frame that was decoded last."""
        self.has_jumped = False

    def advance(self, frame: int) -> bool:
        """Decode up to this frame. False if the video ends, or has strayed from the index."""
        index = self._index
        while self.frame < frame:
            if not self._capture.grab():
                if not self.has_jumped:
                    index.is_complete, index.foreseen = True, 0
                return False
            self.frame += 1
            if not self.has_jumped:
                index.note(self.frame, self._milliseconds())
            elif (
                self.frame > len(index)
                or self._milliseconds() != index.milliseconds[self.frame - 1]
            ):
                return False
        return self.frame == frame

    def image(self, frame: int) -> Image | None:
        """Decode up to this frame. None if it is not reached, or the index has another picture."""
        is_decoded, image = self._capture.retrieve() if self.advance(frame) else (False, None)
        if not is_decoded or image is None:
            return None
        checksum = zlib.crc32(image[::_CHECKED_ROW_STEP].tobytes())
        if not self.has_jumped:
            self._index.checksums[frame - 1] = checksum
        elif self._index.checksums[frame - 1] not in (checksum, _NO_CHECKSUM):
            return None
        return cast(Image, image)

    def jump_near(self, frame: int) -> bool:
        """OpenCV lands only roughly where it is sent. False if the index cannot tell where."""
        import cv2

        self.has_jumped, stamps = True, self._index.milliseconds
        self._capture.set(cv2.CAP_PROP_POS_MSEC, stamps[frame - 1] - stamps[0])
        landed = self._index.frame_at(self._milliseconds()) if self._capture.grab() else None
        self.frame = landed or 0
        return landed is not None

    def _milliseconds(self) -> float:
        import cv2

        return self._capture.get(cv2.CAP_PROP_POS_MSEC)
