"""A known number of targets, live. Each id is a seat, which one track holds at a time."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..clip.boxes import rank_as_target
from ..data.arrays import Floats, Ints, rows_by_frame
from ..data.tracks import Correction, Rows
from ..graph.tracklets import NONE

_HAND_OVER_SECONDS = 1.0  # how long a track may overlap the one whose seat it inherits
_SPEED = 8.0  # sizes a second, which no target outruns
_OUSTING = 2.0  # how many times its holder's rank a track needs to take a seat


@dataclass
class Past:
    """What has been seen of a track."""

    start: float
    end: float
    count: int = 0
    sizes: float = 0.0
    x: float = 0.0
    y: float = 0.0
    squares: float = 0.0

    def add(self, time: float, x: float, y: float, size: float) -> None:
        self.end, self.count = time, self.count + 1
        self.x, self.y, self.sizes = self.x + x, self.y + y, self.sizes + size
        self.squares += x * x + y * y

    @property
    def rank(self) -> float:
        variance = max(self.squares * self.count - self.x**2 - self.y**2, 0)
        return rank_as_target(self.count, math.sqrt(variance) / max(self.sizes, 1e-9))


@dataclass
class Seat:
    """Who held it last, when and where."""

    track: int
    time: float
    x: float
    y: float


@dataclass
class TargetLimit:
    """Turns the stream's ids into those from 1 to `most`. Its times are in seconds."""

    most: int
    point_size: float
    pasts: dict[int, Past] = field(default_factory=dict)
    at_once: dict[int, Seat] = field(default_factory=dict)
    settled: dict[int, Seat] = field(default_factory=dict)

    def give_ids(
        self, time: float, ids: Ints, coordinates: Floats, corrections: tuple[Correction, ...]
    ) -> tuple[Ints, tuple[Correction, ...]]:
        """The ids and corrections of the present frame. A track with no seat gets NONE."""
        rows, seated = np.flatnonzero(ids != NONE), np.full(len(ids), NONE)
        places = dict(zip(ids[rows].tolist(), self._places(coordinates[rows]), strict=True))
        for track, place in places.items():
            self.pasts.setdefault(track, Past(time, time)).add(time, *place)
        was = {seat.track: number for number, seat in self.at_once.items()}
        now = self._seat(self.at_once, time, places, {})
        seated[rows] = [now.get(track, NONE) for track in ids[rows].tolist()]
        changes = (
            Correction(was.get(old, NONE), now.get(new, NONE), since)
            for old, new, since in corrections
        )
        return seated, tuple(
            each for each in changes if each.was != each.now and NONE not in each[:2]
        )

    def settle(self, rows: Rows, fps: float) -> Rows:
        """The rows that get a seat, under its number: if it can be, the one given at once."""
        seated = np.full(len(rows), NONE)
        wished = {seat.track: number for number, seat in self.at_once.items()}
        for frame, own in rows_by_frame(rows.frames, np.arange(len(rows))).items():
            time, tracks = frame / fps, rows.ids[own].tolist()
            places = dict(zip(tracks, self._places(rows.coordinates[own]), strict=True))
            for track, place in places.items():
                past = self.pasts.setdefault(track, Past(time, -math.inf))
                if past.end < time:
                    past.add(time, *place)
            now = self._seat(self.settled, time, places, wished)
            seated[own] = [now.get(track, NONE) for track in tracks]
        order = np.lexsort((seated, rows.frames))
        return replace(rows, ids=seated).take(order[seated[order] != NONE])

    def forget(self, until: float) -> None:
        holders = {seat.track for seat in (*self.at_once.values(), *self.settled.values())}
        self.pasts = {
            track: past
            for track, past in self.pasts.items()
            if past.end > until or track in holders
        }

    def _places(self, coordinates: Floats) -> list[list[float]]:
        """The centre and the size of each row."""
        if coordinates.shape[1] == 2:
            return [[x, y, self.point_size] for x, y in coordinates.tolist()]
        return [[x + w / 2, y + h / 2, max(w, h)] for x, y, w, h in coordinates.tolist()]

    def _seat(
        self,
        seats: dict[int, Seat],
        time: float,
        places: dict[int, list[float]],
        wished: dict[int, int],
    ) -> dict[int, int]:
        """The seat of each track of one frame that has or gets one."""
        held = {seat.track for seat in seats.values()}
        for track in sorted(places.keys() - held, key=lambda track: -self.pasts[track].rank):
            if number := self._find_seat(seats, time, places, track, wished.get(track, 0)):
                seats[number] = Seat(track, time, *places[track][:2])
        found = {seat.track: number for number, seat in seats.items() if seat.track in places}
        for track, number in found.items():
            seats[number] = Seat(track, time, *places[track][:2])
        return found

    def _find_seat(
        self,
        seats: dict[int, Seat],
        time: float,
        places: dict[int, list[float]],
        track: int,
        wished: int,
    ) -> int:
        """An empty seat, or the nearest of a track that has gone, or that of a far poorer one."""
        if len(seats) < self.most:
            empty = (number for number in range(1, self.most + 1) if number not in seats)
            return wished if wished and wished not in seats else next(empty)
        (x, y, size), past = places[track], self.pasts[track]
        speeds = {
            number: math.hypot(x - seat.x, y - seat.y) / size / (time - seat.time + 1 / _SPEED)
            for number, seat in seats.items()
            if seat.track not in places
            and self.pasts[seat.track].end < past.start + _HAND_OVER_SECONDS
        }
        if in_reach := [number for number, speed in speeds.items() if speed < _SPEED]:
            return wished if wished in in_reach else min(in_reach, key=lambda each: speeds[each])
        poorest = min(sorted(seats), key=lambda number: self.pasts[seats[number].track].rank)
        return poorest if past.rank > _OUSTING * self.pasts[seats[poorest].track].rank else 0
