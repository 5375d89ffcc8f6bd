"""Subtracks: the parts of a track between suspected identity switches, and how they relate."""

from typing import NamedTuple, Self

import numpy as np

from ..clip.clip import Clip
from ..compiled import helper, in_place
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import HEAD, NONE, TAIL, Links, Tracklets, owners
from .tracklet_graph import changes_along

_STRAY_SHARE = 0.2  # of a subtrack, which may lie on another target unnoticed
_HAND_OVER_SECONDS = 0.5  # two subtracks that overlap for longer than this are two targets


class Neighbours(NamedTuple):
    """For each subtrack, those that are there at the same time."""

    offsets: Ints
    subtracks: Ints

    def of(self, subtrack: int) -> Ints:
        """The neighbours of one subtrack."""
        return self.subtracks[self.offsets[subtrack] : self.offsets[subtrack + 1]]

    def include(self, own: Ints, other: Ints) -> Flags:
        """For pairs of subtracks, whether they are neighbours."""
        count = len(self.offsets) - 1
        keys = np.arange(count).repeat(np.diff(self.offsets)) * count + self.subtracks
        return np.isin(own * count + other, keys)


class Subtracks(NamedTuple):
    """The subtracks, and what time and motion say about which of them could be one target."""

    chains: Tracklets
    """The rows of each."""
    of_tracklet: Ints
    """The subtrack in which each tracklet lies."""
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
    """(subtracks, 2): the margin of the weakest link between it and those."""

    @classmethod
    def of(
        cls,
        clip: Clip,
        links: Links,
        is_seen: Flags,
        tracks: Tracklets,
        chains: Tracklets,
        sure_chains: Tracklets,
        tracklets: Tracklets,
    ) -> Self:
        """Describe the subtracks `chains`. Split at their weak links they are `sure_chains`."""
        subtrack_of, count, times = owners(chains), len(chains.first), clip.boxes["time"]
        start, stop = _observed_spans(times, is_seen, chains)
        spans = _observed_spans(times, is_seen, sure_chains)
        beside = _overlapping(start, stop)
        seen_beside = _seen_together(beside, *spans, subtrack_of[sure_chains.first])
        adjacent = _adjacent(links, tracks, subtrack_of, is_seen, count)
        return cls(
            chains, subtrack_of[tracklets.first], start, stop, seen_beside, beside, *adjacent
        )


def _adjacent(
    links: Links, tracks: Tracklets, subtrack_of: Ints, is_seen: Flags, count: int
) -> tuple[Ints, Floats]:
    """The fields `adjacent` and `margins` of `Subtracks`."""
    adjacent, margins = np.full((count, 2), NONE), np.zeros((count, 2))
    earlier, later, weakest = changes_along(links, tracks, np.where(is_seen, subtrack_of, NONE))
    adjacent[earlier, TAIL], adjacent[later, HEAD] = later, earlier
    margins[earlier, TAIL] = margins[later, HEAD] = links.margin[weakest]
    return adjacent, margins


def _observed_spans(times: Floats, is_seen: Flags, chains: Tracklets) -> tuple[Floats, Floats]:
    """The times of each chain's first and last observation."""
    seen = np.flatnonzero(is_seen)
    owner, times = owners(chains)[seen], times[seen]
    start, stop = np.full(len(chains.first), np.inf), np.full(len(chains.first), -np.inf)
    np.minimum.at(start, owner, times)
    np.maximum.at(stop, owner, times)
    return start, stop


def _without_hand_overs(start: Floats, stop: Floats) -> tuple[Floats, Floats]:
    """Spans of time, shortened so that two do not overlap if one ends about as the other begins."""
    slack = ((stop - start) / 4).clip(0, _HAND_OVER_SECONDS / 2)
    return start + slack, stop - slack


def _overlapping(start: Floats, stop: Floats) -> Neighbours:
    """For each span of time, the others that overlap it by more than a hand-over."""
    (start, stop), count = _without_hand_overs(start, stop), len(start)
    order = np.flatnonzero(start <= stop)
    order = order[np.argsort(start[order], kind="stable")]
    places = np.arange(len(order))
    counts = np.searchsorted(start[order], stop[order], side="right") - places - 1
    earlier = order.repeat(counts)
    onward = np.arange(len(earlier)) - np.repeat(counts.cumsum() - counts, counts)
    later = order[places.repeat(counts) + 1 + onward]
    keys = np.sort(np.concatenate([earlier * count + later, later * count + earlier]))
    return Neighbours(keys.searchsorted(count * np.arange(count + 1)), keys % count)


def _seen_together(
    beside: Neighbours, start: Floats, stop: Floats, subtrack_of: Ints
) -> Neighbours:
    """Those of the neighbours that are observed together for a good part of both their lengths.

    The spans are those of the observations between two weak links, each in `subtrack_of`.
    """
    order = np.flatnonzero(start <= stop)
    order = order[np.argsort(subtrack_of[order], kind="stable")]
    offsets = subtrack_of[order].searchsorted(np.arange(len(beside.offsets)))
    lengths = (stop - start + _HAND_OVER_SECONDS)[order]
    shares = lengths / np.bincount(subtrack_of[order], lengths)[subtrack_of[order]]
    spans = _Spans(offsets, *_without_hand_overs(start[order], stop[order]), shares)
    is_kept = np.empty(len(beside.subtracks), bool)
    _mark_seen_together(beside, spans, is_kept)
    kept = np.flatnonzero(is_kept)
    return Neighbours(kept.searchsorted(beside.offsets), beside.subtracks[kept])


class _Spans(NamedTuple):
    """The spans of time in which subtracks are observed, subtrack by subtrack and in order."""

    offsets: Ints
    start: Floats
    stop: Floats
    share: Floats
    """Of the summed length of its subtrack's spans."""


@in_place
def _mark_seen_together(beside: Neighbours, spans: _Spans, is_kept: Flags) -> None:
    """Mark each pair of neighbours that `_seen_together` keeps."""
    for own in range(len(beside.offsets) - 1):
        for place in range(beside.offsets[own], beside.offsets[own + 1]):
            other = beside.subtracks[place]
            is_kept[place] = _is_covered(spans, own, other) and _is_covered(spans, other, own)


@helper
def _is_covered(spans: _Spans, own: int, other: int) -> bool:
    """Whether more of one subtrack's spans overlap the other's than straying would explain."""
    share, theirs, end = 0.0, spans.offsets[other], spans.offsets[other + 1]
    for span in range(spans.offsets[own], spans.offsets[own + 1]):
        while theirs < end and spans.stop[theirs] < spans.start[span]:
            theirs += 1
        if theirs < end and spans.start[theirs] <= spans.stop[span]:
            share += spans.share[span]
        if share > _STRAY_SHARE or theirs == end:
            break
    return share > _STRAY_SHARE
