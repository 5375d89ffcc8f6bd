"""Which of the names so far a box is likeliest to bear, by the tracks as they stand."""

from collections.abc import Mapping

import numpy as np

from ..asking.doubt import Chains
from ..data.arrays import Flags, Floats, Ints
from ..data.detections import ASSUMED_FPS, Detections

_SPEED = 1.0  # sizes a second, at which a target that is out of sight may move
_SAMPLES = 2000  # boxes of a track that are compared with each other track
_SURPRISE = 0.01  # the chance that a box is not the target that a name beside it says


def chances(
    detections: Detections, ids: Ints, chains: Chains, named: Mapping[str, list[int]], row: int
) -> dict[str, float]:
    """For each name, a number that orders them. The name on the box's own track is first."""
    place, doubt = np.full(len(ids), np.nan), np.ones(len(ids))
    place[chains.rows] = chains.places
    doubt[chains.rows] = chains.doubt(np.concatenate([[], *named.values()]))
    is_own, found = _on_tracks(ids, [row]), {}
    own = np.flatnonzero(is_own)
    own = own[:: len(own) // _SAMPLES + 1]
    for name, rows in named.items():
        if on_track := [other for other in rows if is_own[other]]:
            found[name] = 1 + np.exp(-np.nan_to_num(np.abs(place[on_track] - place[row])).min())
            continue
        theirs = np.flatnonzero(_on_tracks(ids, rows))
        nearest = theirs[np.abs(detections.frames[theirs] - detections.frames[row]).argmin()]
        # If the name is on another box at this moment, both boxes must have it wrong.
        is_present = detections.frames[nearest] == detections.frames[row]
        is_free = doubt[nearest] + _SURPRISE if is_present else 1
        found[name] = is_free / (1 + _closest(detections, own, theirs) ** 2) / 2
    return found


def _on_tracks(ids: Ints, rows: list[int]) -> Flags:
    """For each row, whether it is one of these or on the track of one."""
    is_on = np.isin(ids, ids[rows]) & (ids > 0)
    is_on[rows] = True
    return np.asarray(is_on)


def _closest(detections: Detections, own: Ints, theirs: Ints) -> float:
    """How near two tracks come, in sizes: where they may have been swapped, or one goes on."""
    frames = detections.frames
    theirs = theirs[np.argsort(frames[theirs], kind="stable")]
    beside = theirs[np.searchsorted(frames[theirs], frames[own]).clip(max=len(theirs) - 1)]
    seconds = np.abs(frames[beside] - frames[own]) / (detections.fps or ASSUMED_FPS)
    ways = np.hypot(*(_centres(detections, own) - _centres(detections, beside)).T)
    if detections.are_points:
        size = max(np.ptp(_centres(detections, np.append(own, theirs)), axis=0).max() / 10, 1e-9)
    else:
        size = np.median(detections.coordinates[own, 2:].max(axis=1))
    return float(np.min(ways / size / (1 + _SPEED * seconds) + np.log1p(seconds)))


def _centres(detections: Detections, rows: Ints) -> Floats:
    places = detections.coordinates[rows]
    return places if detections.are_points else places[:, :2] + places[:, 2:] / 2
