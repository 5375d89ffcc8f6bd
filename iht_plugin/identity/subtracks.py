"""Subtracks: the stretches of track along which the features see one target."""

from typing import NamedTuple, Self

import numpy as np

from ..clip.prepare import Clip
from ..data.arrays import Flags, Floats, Ints, distinct
from ..graph.tracklets import HEAD, NONE, TAIL, Links, Tracklets, owners
from .tracklet_graph import first_minima

_STRAY_SHARE = 0.2  # of a subtrack, which may be on another target for all that its features say
_HAND_OVER_SECONDS = 0.5  # two subtracks that overlap for longer than this are two targets


class Neighbours(NamedTuple):
    """For each subtrack, those that are there at the same time."""

    offsets: Ints
    subtracks: Ints

    @classmethod
    def of_pairs(cls, own: Ints, other: Ints, count: int) -> Self:
        own, other = np.divmod(distinct(own * count + other), count)
        return cls(np.searchsorted(own, np.arange(count + 1)), other)

    def of(self, subtrack: int) -> Ints:
        return self.subtracks[self.offsets[subtrack] : self.offsets[subtrack + 1]]

    def draw(self, subtracks: Ints, rng: np.random.Generator) -> Ints:
        """A neighbour of each of these subtracks, or NONE."""
        counts = np.diff(self.offsets)[subtracks]
        places = self.offsets[subtracks] + rng.integers(np.maximum(counts, 1))
        return np.where(counts > 0, np.append(self.subtracks, NONE)[places], NONE)


class Subtracks(NamedTuple):
    chains: Tracklets
    of_tracklet: Ints
    start: Floats
    """The time of each subtrack's first observation."""
    stop: Floats
    """That of its last. It is before `start` if there is none."""
    seen_beside: Neighbours
    """Those that are observed together with it for so long that they must be other targets."""
    beside: Neighbours
    """Those whose spans overlap its own. One of the two may have strayed while not observed."""
    adjacent: Ints
    """(subtracks, 2): the observed subtracks before and after each on its track, or NONE."""
    margins: Floats
    """(subtracks, 2): the margin of the weakest link on the way to those."""

    @classmethod
    def of(
        cls,
        clip: Clip,
        links: Links,
        is_seen: Flags,
        tracks: Tracklets,
        chains: Tracklets,
        segments: Tracklets,
        tracklets: Tracklets,
    ) -> Self:
        """The subtracks are the `chains`. Cut at their weak links they are the `segments`."""
        subtrack_of, count, times = owners(chains), len(chains.first), clip.boxes["time"]
        is_seen = is_seen | (clip.certain != NONE)
        start, stop = _observed_spans(times, is_seen, chains)
        spans = _observed_spans(times, is_seen, segments)
        seen_beside = _seen_together(*spans, subtrack_of[segments.first], count)
        beside = Neighbours.of_pairs(*_overlaps(start, stop), count)
        adjacent = _adjacent(links, tracks, subtrack_of, is_seen, count)
        return cls(
            chains, subtrack_of[tracklets.first], start, stop, seen_beside, beside, *adjacent
        )


def _adjacent(
    links: Links, tracks: Tracklets, subtrack_of: Ints, is_seen: Flags, count: int
) -> tuple[Ints, Floats]:
    adjacent, margins = np.full((count, 2), NONE), np.zeros((count, 2))
    earlier, later, weakest = steps(links, tracks, np.where(is_seen, subtrack_of, NONE))
    adjacent[earlier, TAIL], adjacent[later, HEAD] = later, earlier
    margins[earlier, TAIL] = margins[later, HEAD] = links.margin[weakest]
    return adjacent, margins


def steps(links: Links, tracks: Tracklets, marks: Ints) -> tuple[Ints, Ints, Ints]:
    """Where a mark on a track differs from the one before: the two, and the weakest link between.

    A row may have no mark, which is NONE.
    """
    places = np.flatnonzero(marks[tracks.rows] != NONE)
    if len(places) == 0:
        return places, places, places
    rows = tracks.rows[places]
    weakest = tracks.rows[first_minima(links.margin[tracks.rows], places)]
    at = np.flatnonzero((np.diff(marks[rows]) != 0) & (np.diff(owners(tracks)[rows]) == 0))
    return marks[rows[at]], marks[rows[at + 1]], weakest[at]


def _observed_spans(times: Floats, is_seen: Flags, chains: Tracklets) -> tuple[Floats, Floats]:
    seen = np.flatnonzero(is_seen)
    owner, times = owners(chains)[seen], times[seen]
    start, stop = np.full(len(chains.first), np.inf), np.full(len(chains.first), -np.inf)
    np.minimum.at(start, owner, times)
    np.maximum.at(stop, owner, times)
    return start, stop


def _seen_together(start: Floats, stop: Floats, subtrack_of: Ints, count: int) -> Neighbours:
    """The spans are those of segments. Two subtracks must both have a good part of theirs in common."""
    own, other = _overlaps(start, stop)
    segment, other = np.divmod(distinct(own * count + subtrack_of[other]), count)
    lengths = (stop - start + _HAND_OVER_SECONDS).clip(0)
    couples, couple_of = np.unique(subtrack_of[segment] * count + other, return_inverse=True)
    own, other = np.divmod(couples, count)
    shares = np.bincount(couple_of, lengths[segment]) / np.bincount(subtrack_of, lengths)[own]
    is_large = shares > _STRAY_SHARE
    is_mutual = is_large & is_large[np.searchsorted(couples, other * count + own)]
    return Neighbours.of_pairs(own[is_mutual], other[is_mutual], count)


def _overlaps(start: Floats, stop: Floats) -> tuple[Ints, Ints]:
    """The pairs of spans that overlap by more than a hand-over, each in both orders."""
    slack = ((stop - start) / 4).clip(0, _HAND_OVER_SECONDS / 2)
    start, stop, order = start + slack, stop - slack, np.flatnonzero(start <= stop)
    order = order[np.argsort(start[order], kind="stable")]
    places = np.arange(len(order))
    counts = np.searchsorted(start[order], stop[order], side="right") - places - 1
    earlier = np.repeat(places, counts)
    later = earlier + 1 + np.arange(len(earlier)) - np.repeat(counts.cumsum() - counts, counts)
    return order[np.concatenate([earlier, later])], order[np.concatenate([later, earlier])]
