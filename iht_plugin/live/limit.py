"""`max_targets`, live: the stream's tracks take turns at holding the ids from 1 to that number."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..clip.boxes import rank_as_target
from ..clip.reach import FURTHEST_REACHES, reach
from ..data.arrays import Floats, Ints, rows_by_frame
from ..data.tracks import Correction, Rows
from ..graph.tracklets import NONE

_HAND_OVER_SECONDS = 1.0  # how long a track may overlap the one whose id it inherits
_OUTRANKING = 2.0  # how many times its holder's rank a track needs to take an id away


@dataclass
class Past:
    """When a track was first and last seen, and sums over its boxes."""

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
        """High for a track that is seen much and moves about, unlike a bystander's."""
        variance = max(self.squares * self.count - self.x**2 - self.y**2, 0)
        return rank_as_target(self.count, math.sqrt(variance) / max(self.sizes, 1e-9))


@dataclass
class Holder:
    """The track that has an id, and when and where it was last seen."""

    track: int
    time: float
    x: float
    y: float


Holders = dict[int, Holder]  # by id
Places = dict[int, list[float]]  # the centre and the size of each track in one frame


@dataclass
class TargetLimit:
    """Here a *track* is a number that the stream gave, and an *id* is one from 1 to `most`.

    The ids at once and the settled rows each have their own holders, by id. Times are in seconds.
    """

    most: int
    point_size: float
    pasts: dict[int, Past] = field(default_factory=dict)
    at_once: Holders = field(default_factory=dict)
    settled: Holders = field(default_factory=dict)

    def give_ids(
        self, time: float, tracks: Ints, coordinates: Floats, corrections: tuple[Correction, ...]
    ) -> tuple[Ints, tuple[Correction, ...]]:
        """Turn the present frame's tracks and corrections into ids. A surplus track gets NONE."""
        rows, was = tracks != NONE, _ids_by_track(self.at_once)
        now = self._assign(self.at_once, time, self._places(tracks[rows], coordinates[rows]), {})
        changes = tuple(
            Correction(was[old], now[new], since)
            for old, new, since in corrections
            if old in was and new in now and was[old] != now[new]
        )
        return np.array([now.get(track, NONE) for track in tracks.tolist()], np.int64), changes

    def settle(self, rows: Rows, fps: float) -> Rows:
        """The rows whose tracks get an id: if it can be, the one that they have at once."""
        ids, preferred = np.full(len(rows), NONE), _ids_by_track(self.at_once)
        for frame, own in rows_by_frame(rows.frames, np.arange(len(rows))).items():
            places = self._places(rows.ids[own], rows.coordinates[own])
            now = self._assign(self.settled, frame / fps, places, preferred)
            ids[own] = [now.get(track, NONE) for track in rows.ids[own].tolist()]
        order = np.lexsort((ids, rows.frames))
        return replace(rows, ids=ids).take(order[ids[order] != NONE])

    def forget(self, until: float) -> None:
        """Drop the past of the tracks that ended by then, and hold no id."""
        holds = _ids_by_track(self.at_once) | _ids_by_track(self.settled)
        pasts = self.pasts.items()
        self.pasts = {track: past for track, past in pasts if past.end > until or track in holds}

    def _assign(
        self, holders: Holders, time: float, places: Places, preferred: dict[int, int]
    ) -> dict[int, int]:
        """Enter one frame's tracks in `holders`. Returns the id of each that has or gets one."""
        for track, place in places.items():
            if (past := self.pasts.setdefault(track, Past(time, -math.inf))).end < time:
                past.add(time, *place)
        newcomers = places.keys() - _ids_by_track(holders).keys()
        for track in sorted(newcomers, key=lambda track: -self.pasts[track].rank):
            if number := self._find_id(holders, time, places, track, preferred.get(track, 0)):
                holders[number] = Holder(track, time, *places[track][:2])
        found = {held.track: number for number, held in holders.items() if held.track in places}
        for track, number in found.items():
            holders[number] = Holder(track, time, *places[track][:2])
        return found

    def _places(self, tracks: Ints, coordinates: Floats) -> Places:
        rows = zip(tracks.tolist(), coordinates.tolist(), strict=True)
        if coordinates.shape[1] == 2:
            return {track: [x, y, self.point_size] for track, (x, y) in rows}
        return {track: [x + w / 2, y + h / 2, max(w, h)] for track, (x, y, w, h) in rows}

    def _find_id(
        self, holders: Holders, time: float, places: Places, track: int, preferred: int
    ) -> int:
        """An unused id, or that of the nearest ended track, or that of a far lower rank, or 0."""
        if len(holders) < self.most:
            unused = (number for number in range(1, self.most + 1) if number not in holders)
            return preferred if preferred and preferred not in holders else next(unused)
        (x, y, size), past = places[track], self.pasts[track]
        reaches = {
            number: math.hypot(x - held.x, y - held.y) / size / reach(time - held.time)
            for number, held in holders.items()
            if held.track not in places
            and self.pasts[held.track].end < past.start + _HAND_OVER_SECONDS
        }
        if near := [number for number in reaches if reaches[number] < FURTHEST_REACHES]:
            return preferred if preferred in near else min(near, key=lambda each: reaches[each])
        rank, lowest = min((self.pasts[held.track].rank, each) for each, held in holders.items())
        return lowest if past.rank > _OUTRANKING * rank else 0


def _ids_by_track(holders: Holders) -> dict[int, int]:
    return {held.track: number for number, held in holders.items()}
