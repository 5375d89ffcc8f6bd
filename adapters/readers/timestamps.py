"""Which timestamp each frame of a video has, from a pass over its packets. PyAV is imported late.

A packet is one compressed picture. Packets are stored in the order of decoding, and each says when
it is shown. So frame n has the nth smallest timestamp of the packets that are shown at all.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from av import Packet, VideoFrame
    from av.container import InputContainer
    from av.video.stream import VideoStream

REORDERED_FRAMES = 17  # H.264 and H.265 store a picture at most 16 places from where it is shown
_CHECKED_FRAMES = 2 * REORDERED_FRAMES  # are decoded at the start, and compared with the index
_THREADS = 4  # of each decoder. Each holds pictures of its own, so more would cost much memory.
_VP8_IS_SHOWN = 0x10  # the bit `show_frame` of a packet's first byte: RFC 6386, section 9.1


class CannotSeekError(Exception):
    """Why frames cannot be found by their timestamps."""


@dataclass(frozen=True, eq=False)
class Index:
    stamps: NDArray[np.int64]
    """The timestamp of each frame, ascending."""
    keys: NDArray[np.int64]
    """The timestamps of the key frames after frame 1, where decoding can start."""
    is_in_stored_order: bool
    """Whether the timestamps only count the packets, and say nothing of the order of showing."""
    starts_cleanly: bool
    """Whether the first packet that is to be shown is a key frame, and gives frame 1."""

    def frame_at(self, stamp: int | None) -> int:
        place = len(self.stamps) if stamp is None else int(np.searchsorted(self.stamps, stamp))
        if place == len(self.stamps) or self.stamps[place] != stamp:
            raise CannotSeekError("a picture has a timestamp that no packet has")
        return place + 1


def open_video(path: Path) -> "tuple[InputContainer, VideoStream]":
    """The file and its first video stream, which is the one that OpenCV takes."""
    import av

    # An absolute path cannot be mistaken for an address or a device.
    container = av.open(str(path.absolute()), metadata_errors="ignore")
    if not container.streams.video or container.streams.video[0].codec_context is None:
        container.close()
        raise CannotSeekError("PyAV cannot decode it")
    stream = container.streams.video[0]
    stream.thread_type, stream.thread_count = "AUTO", _THREADS
    return container, stream


def packets_of(
    container: "InputContainer", stream: "VideoStream", is_in_stored_order: bool
) -> "Iterator[Packet[VideoStream]]":
    """From where the file stands, less the empty ones."""
    for packet in container.demux(stream):
        if packet.size:
            if is_in_stored_order:
                packet.pts = packet.dts
            yield packet


def read_index(path: Path) -> Index:
    container, stream = open_video(path)
    with container:
        # AVI has no times of showing, and FFmpeg works them out only for the older codecs.
        is_in_stored_order = container.format.name == "avi" and stream.name in ("h264", "hevc")
        packets = packets_of(container, stream, is_in_stored_order)
        stored, keys = _stamps(packets, stream.name)
    container, stream = open_video(path)
    with container:
        pictures = _decoded(stream, packets_of(container, stream, is_in_stored_order))
        first = [picture.pts for picture in islice(pictures, _CHECKED_FRAMES)]
    if not first or first[0] is None:
        raise CannotSeekError("its first picture has no timestamp")
    # A file that was cut between key frames starts with packets that give no picture.
    starts_cleanly = bool(first[0] in keys and (stored >= first[0]).all())
    stored = stored[stored >= first[0]]
    index = Index(np.sort(stored), keys[keys > first[0]], is_in_stored_order, starts_cleanly)
    late = 2 * REORDERED_FRAMES
    if (np.diff(index.stamps) == 0).any() or (stored[late:] < stored[:-late]).any():
        raise CannotSeekError("its timestamps repeat or run backwards")
    frames = [index.frame_at(stamp) for stamp in first]
    if is_in_stored_order:
        frames = sorted(frames)[:REORDERED_FRAMES]
    if frames != list(range(1, len(frames) + 1)):
        raise CannotSeekError("its pictures do not follow their timestamps")
    return index


def _stamps(
    packets: "Iterator[Packet[VideoStream]]", codec: str | None
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The timestamps of the packets that are shown, as stored, and those of key frames, sorted."""
    stamps, keys = array("q"), array("q")
    is_damaged = False
    for packet in packets:
        if is_damaged:  # Damage to the last packet moves no other frame.
            raise CannotSeekError("it is damaged")
        is_damaged = packet.is_corrupt
        if packet.pts is None:
            raise CannotSeekError("it lacks timestamps")
        if packet.is_keyframe:
            keys.append(packet.pts)
        is_hidden = codec == "vp8" and not memoryview(packet)[0] & _VP8_IS_SHOWN
        if not (packet.is_discard or is_hidden):  # An edit list discards what it leaves out.
            stamps.append(packet.pts)
    shown = np.frombuffer(stamps, np.int64)
    return shown, np.intersect1d(np.frombuffer(keys, np.int64), shown)


def _decoded(
    stream: "VideoStream", packets: "Iterator[Packet[VideoStream]]"
) -> "Iterator[VideoFrame]":
    for packet in packets:
        yield from stream.decode(packet)
    yield from stream.decode(None)
