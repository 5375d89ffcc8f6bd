"""Subtracks: the parts of a track between suspected identity switches, and how they relate."""

from typing import NamedTuple, Self

import numpy as np

from ..clip.clip import Clip
from ..compiled import helper, in_place
from ..data.arrays import Flags, Floats, Ints
from ..graph.tracklets import HEAD, NONE, TAIL, Links, Tracklets, owners
from .tracklet_graph import changes_along

_STRAY_SHARE = 0.2  # of a subtrack, which may lie on another target unnoticed
_HAND_OVER_SECONDS = 0.5  # for so long, one target may be on two subtracks at once


class _Spans(NamedTuple):
    """The spans of time in which subtracks are observed without a weak link, in their order."""

    offsets: Ints
    """Subtrack s has the spans from `offsets[s]` to `offsets[s + 1]`."""
    start: Floats
    stop: Floats
    share: Floats
    """Of the summed length of its subtrack's spans."""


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
    core: tuple[Floats, Floats]
    """The same two times, less a hand-over at each end."""
    spans: _Spans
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
        """Describe the subtracks. A row `is_seen` if it has an observation or a given identity.

        The last four are the same rows, split ever more finely: into whole `tracks`, subtracks
        (`chains`), the `sure_chains` between weak links, and the shortest `tracklets`.
        """
        subtrack_of, count, times = owners(chains), len(chains.first), clip.boxes["time"]
        start, stop = _observed_spans(times, is_seen, chains)
        observed = _observed_spans(times, is_seen, sure_chains)
        spans = _spans(*observed, subtrack_of[sure_chains.first])
        adjacent = _adjacent(links, tracks, subtrack_of, is_seen, count)
        core = _without_hand_overs(start, stop)
        return cls(chains, subtrack_of[tracklets.first], start, stop, core, spans, *adjacent)

    def beside(self, subtrack: int) -> Ints:
        """The subtracks whose `core` overlaps that of this one, which is among them."""
        start, stop = self.core
        return np.flatnonzero((start <= stop[subtrack]) & (stop >= start[subtrack]))

    def are_seen_together(self, own: Ints, other: Ints) -> Flags:
        """For pairs of subtracks, whether they are observed at once so long that they must differ.

        Being `beside` each other is less: one of them may have strayed while not observed.
        """
        are_together = np.empty(len(own), bool)
        _mark_seen_together(self.spans, own, other, are_together)
        return are_together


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


def _spans(start: Floats, stop: Floats, subtrack_of: Ints) -> _Spans:
    """Arrange spans of time by their subtracks, and leave out the empty ones."""
    order = np.flatnonzero(start <= stop)
    order = order[np.argsort(subtrack_of[order], kind="stable")]
    offsets = subtrack_of[order].searchsorted(np.arange(subtrack_of.max() + 2))
    lengths = (stop - start + _HAND_OVER_SECONDS)[order]
    shares = lengths / np.bincount(subtrack_of[order], lengths)[subtrack_of[order]]
    return _Spans(offsets, *_without_hand_overs(start[order], stop[order]), shares)


@in_place
def _mark_seen_together(spans: _Spans, own: Ints, other: Ints, are_together: Flags) -> None:
    """Mark the pairs of subtracks of which each is observed beside the other for a good part."""
    for pair in range(len(own)):
        a, b = own[pair], other[pair]
        are_together[pair] = _is_covered(spans, a, b) and _is_covered(spans, b, a)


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
