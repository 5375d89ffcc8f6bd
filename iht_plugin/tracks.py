"""What a tracker returns."""

from dataclasses import dataclass

from .arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rows:
    """Finished tracks as a table, with gaps filled and smoothed, by frame and then by id."""

    frames: Ints
    ids: Ints
    """Counted from 1."""
    coordinates: Floats
    """Left, top, width, height; or x, y for points."""
    scores: Floats
    """From 0 to 1."""
    sources: Ints
    """The input row behind each row, or -1 where a gap was filled."""

    def __len__(self) -> int:
        return len(self.frames)


@dataclass(frozen=True, eq=False)
class Tracks:
    """The tracks of one sequence."""

    ids: Ints
    """One per input row, in input order; -1 if the row is in no track."""
    rows: Rows
