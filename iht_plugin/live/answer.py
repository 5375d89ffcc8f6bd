"""What a live tracker says about each frame."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Ints
from ..tracks import Rows


class Correction(NamedTuple):
    """Late evidence has overturned an id that was given at once."""

    was: int
    now: int
    since_frame: int
    """From this frame on, the target had been given the id `was`."""


@dataclass(frozen=True, eq=False)
class Answer:
    ids: Ints
    """At once: one per row of this frame, or -1 if it is not yet confirmed or not used."""
    settled: Rows
    """The finished rows that have now waited for the delay. They never change."""
    corrections: tuple[Correction, ...] = ()
