"""What the server's threads share to get pictures: a few cursors, and a cache."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from threading import Lock

from ..pipeline.cursors import Cursor
from ..plugins import Image

_BEHIND_FRAMES = 8  # a browser's six parallel requests arrive in any order
_AHEAD_FRAMES = 30  # a second or so: going on is cheaper than a jump
_ENTRY_BYTES = 300  # roughly what Python needs to hold an entry of the cache


@dataclass(eq=False)
class _Lane:
    lock: Lock = field(default_factory=Lock)
    cursor: Cursor | None = None
    frame: int | None = None
    """The latest that was asked of it."""
    waiting: int = 0


class Lanes:
    """Cursors that each stay with one stretch, so that a loop and the player can both go on."""

    def __init__(self, open_cursor: Callable[[], Cursor], count: int) -> None:
        self._open_cursor = open_cursor
        self._lanes = [_Lane() for _ in range(count)]  # the longest unused first
        self._lock = Lock()
        self._is_closed = False

    def image(self, frame: int) -> Image | None:
        with self._lock:
            lane = self._choose(frame)
            lane.frame = frame
            lane.waiting += 1
            self._lanes.remove(lane)
            self._lanes.append(lane)
        try:
            with lane.lock:
                if self._is_closed:
                    return None
                lane.cursor = lane.cursor or self._open_cursor()
                return lane.cursor.image(frame)
        finally:
            with self._lock:
                lane.waiting -= 1

    def _choose(self, frame: int) -> _Lane:
        for lane in reversed(self._lanes):
            if lane.frame is not None and -_BEHIND_FRAMES < frame - lane.frame <= _AHEAD_FRAMES:
                return lane
        return min(self._lanes, key=lambda lane: lane.waiting)

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            lanes = list(self._lanes)
        for lane in lanes:
            with lane.lock:
                if lane.cursor is not None:
                    lane.cursor.close()
                    lane.cursor = None


class Cache:
    """The most recently used files, up to a number of bytes."""

    def __init__(self, most_bytes: int) -> None:
        self._free_bytes = most_bytes
        self._files: OrderedDict[Hashable, bytes] = OrderedDict()
        self._lock = Lock()

    def get(self, key: Hashable) -> bytes | None:
        with self._lock:
            if key in self._files:
                self._files.move_to_end(key)
            return self._files.get(key)

    def put(self, key: Hashable, file: bytes) -> bytes:
        with self._lock:
            if key not in self._files:
                self._files[key] = file
                self._free_bytes -= len(file) + _ENTRY_BYTES
            while self._free_bytes < 0:
                self._free_bytes += len(self._files.popitem(last=False)[1]) + _ENTRY_BYTES
        return file
