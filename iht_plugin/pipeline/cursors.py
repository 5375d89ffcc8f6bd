"""Reading the pictures of any footage in any order."""

from collections.abc import Callable, Iterator
from typing import Protocol, runtime_checkable

from ..plugins import Footage, Image

_RUN_FRAMES = 250  # asked of `images` at once: ten seconds of playing


class Cursor(Protocol):
    """A place in the footage, from which the next frames are cheap. For one thread at a time."""

    def image(self, frame: int) -> Image | None:
        """The picture that `Footage.images` gives for this frame."""

    def close(self) -> None:
        """Let go of files and decoders."""


@runtime_checkable
class SeekableFootage(Protocol):
    """Footage that can jump to a frame."""

    def cursors(self) -> Callable[[], Cursor]:
        """Do once what all cursors share, such as listing a folder, and return what opens one."""


@runtime_checkable
class Closable(Protocol):
    """What opens cursors is this too, if it works in the background."""

    def close(self) -> None:
        """Stop that work. A cursor that waits for it gives no picture."""


def cursors_of(footage: Footage) -> Callable[[], Cursor]:
    """What opens a cursor: the footage's own way, or else one that needs only `images`."""
    if isinstance(footage, SeekableFootage):
        return footage.cursors()
    return lambda: _Forwards(footage)


class _Forwards:
    """Keeps a call of `images` going while frames follow each other, as it may be slow to start."""

    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        self._ahead = range(0)
        self._images: Iterator[tuple[int, Image]] = iter(())
        self._latest: tuple[int, Image | None] = (0, None)

    def image(self, frame: int) -> Image | None:
        if frame not in self._ahead:
            self.close()
            self._ahead = range(frame, frame + _RUN_FRAMES)
            self._images = iter(self._footage.images(list(self._ahead)))
        # If `images` raises, the next call starts afresh.
        end, self._ahead = self._ahead.stop, range(0)
        while self._latest[0] < frame:
            self._latest = next(self._images, (end, None))
        self._ahead = range(frame, end)
        return self._latest[1] if self._latest[0] == frame else None

    def close(self) -> None:
        self._ahead, self._images, self._latest = range(0), iter(()), (0, None)
