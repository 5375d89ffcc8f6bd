"""Decoding a video from the key frame before a wanted frame. PyAV is imported late."""

from collections.abc import Iterator
from itertools import chain, dropwhile, islice
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from iht_plugin.plugins import Image

from .timestamps import REORDERED_FRAMES, CannotSeekError, Index, open_video, packets_of

if TYPE_CHECKING:
    from av import Packet, VideoFrame
    from av.video.stream import VideoStream

_JUMP_FRAMES = 16  # a jump costs about as much as decoding so many


class Decoder:
    """Gives the frames of a video by number, and checks each against the index."""

    def __init__(self, path: Path, index: Index) -> None:
        from av.video.reformatter import VideoReformatter

        self._path, self._index = path, index
        self._colours = VideoReformatter()  # is slow to set up, so all pictures share it
        self._container, self._stream = open_video(path)
        self._pictures: Iterator[tuple[int, VideoFrame]] = iter(())
        self._position: int | None = None
        """The frame that came out last."""
        self._first_wanted = 1
        self._skipped: set[int] = set()
        """Frames after the position that the decoder was allowed to leave out."""

    def pictures(self, first: int, last: int) -> "Iterator[tuple[int, VideoFrame]]":
        """Frame `last`, after those from `first` on that lie on the way to it."""
        if last > len(self._index.stamps):
            return
        self._first_wanted = first
        if not self._is_on_the_way_to(last):
            self._start_before(last)
        for frame, picture in self._pictures:
            if self._position is not None:
                passed = set(range(self._position + 1, frame))
                if frame <= self._position or not passed <= self._skipped:
                    raise CannotSeekError("its pictures do not follow their timestamps")
                self._skipped -= {*passed, frame}
            self._position = frame
            if frame >= first:
                yield frame, picture
            if frame >= last:
                return
        raise CannotSeekError("it has fewer pictures than timestamps")

    def as_image(self, picture: "VideoFrame") -> Image:
        """In OpenCV's colours, and upright."""
        image = self._colours.reformat(
            picture, format="bgr24", interpolation="BICUBIC"
        ).to_ndarray()
        quarter_turns, rest = divmod(picture.rotation, 90)
        return cast(Image, np.ascontiguousarray(image if rest else np.rot90(image, quarter_turns)))

    def close(self) -> None:
        self._pictures = iter(())
        self._container.close()

    def _keys_up_to(self, frame: int) -> int:
        return int(np.searchsorted(self._index.keys, self._index.stamps[frame - 1], "right"))

    def _is_on_the_way_to(self, frame: int) -> bool:
        if self._position is None or frame <= self._position or frame in self._skipped:
            return False
        near = min(self._position + _JUMP_FRAMES, frame)
        return self._keys_up_to(near) == self._keys_up_to(frame)

    def _start_before(self, frame: int) -> None:
        """Not all that a file calls a key frame is one, so earlier ones are tried too."""
        for key in _backwards(self._keys_up_to(frame) - 1):
            start = self._frame_of_key(key)
            if start is None or start > frame:
                continue
            pictures = self._from_key(key)
            if pictures is not None:
                self._begin(start, pictures)
                return
        self._begin(1, self._decoded(self._rewound()))

    def _begin(self, start: int, pictures: "Iterator[VideoFrame]") -> None:
        self._position = start - 1
        if self._index.is_in_stored_order:
            self._pictures = enumerate(pictures, start)
        else:
            self._pictures = ((self._index.frame_at(each.pts), each) for each in pictures)

    def _frame_of_key(self, key: int) -> int | None:
        frame = self._index.frame_at(int(self._index.keys[key]))
        if not self._index.is_in_stored_order:
            return frame
        # In an open group of pictures, those stored right after the key frame are shown before it.
        pictures = self._from_key(key)
        if pictures is None:
            return None
        later = [self._index.frame_at(each.pts) for each in islice(pictures, 1, REORDERED_FRAMES)]
        return min(later, default=len(self._index.stamps) + 1) - 1

    def _from_key(self, key: int) -> "Iterator[VideoFrame] | None":
        """The pictures from this key frame on. None if it cannot be decoded by itself."""
        from av.video.frame import PictureType

        stamp = int(self._index.keys[key])
        pictures = self._decoded(self._packets_from(key))
        # What is shown before the key frame may lean on pictures that were not decoded.
        for picture in islice(pictures, REORDERED_FRAMES):
            if picture.pts == stamp:
                return chain([picture], pictures) if picture.pict_type == PictureType.I else None
        return None

    def _packets_from(self, key: int) -> "Iterator[Packet[VideoStream]]":
        """A seek may land late, as in MPEG-TS. So aim earlier, and pass over packets."""
        stamp = int(self._index.keys[key])
        for aim in _backwards(key):
            self._container.seek(int(self._index.keys[aim]), stream=self._stream)
            packets = self._packets()
            for packet in packets:
                if packet.pts == stamp:
                    return chain([packet], packets)
                if packet.pts is not None and packet.pts > stamp:
                    break
        return dropwhile(lambda packet: packet.pts != stamp, self._rewound())

    def _rewound(self) -> "Iterator[Packet[VideoStream]]":
        """No seek is sure to reach the first packet."""
        self.close()
        self._container, self._stream = open_video(self._path)
        return self._packets()

    def _packets(self) -> "Iterator[Packet[VideoStream]]":
        return packets_of(self._container, self._stream, self._index.is_in_stored_order)

    def _decoded(self, packets: "Iterator[Packet[VideoStream]]") -> "Iterator[VideoFrame]":
        index, stream = self._index, self._stream
        self._skipped.clear()
        # Only H.264 says for sure which pictures no other one needs.
        can_skip = stream.name == "h264" and not index.is_in_stored_order
        for packet in packets:
            if can_skip:
                frame = int(np.searchsorted(index.stamps, packet.pts or 0)) + 1
                is_wanted = frame >= self._first_wanted
                stream.codec_context.skip_frame = "DEFAULT" if is_wanted else "NONREF"
                if not is_wanted:
                    self._skipped.add(frame)
            yield from stream.decode(packet)
        yield from stream.decode(None)


def _backwards(start: int) -> Iterator[int]:
    """From `start` towards 0, in steps that double."""
    step = 1
    while start >= 0:
        yield start
        start, step = start - step, 2 * step
