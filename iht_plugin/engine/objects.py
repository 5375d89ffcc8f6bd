"""Which tracks are objects, and which are ghosts or a second box on an object."""

from typing import NamedTuple

import numpy as np

from ..clip.boxes import stronger_overlaps
from ..clip.clip import Clip
from ..clip.duplicates import are_duplicates
from ..compiled import Records
from ..data.arrays import Flags, Floats
from ..data.tracks import Counts
from ..graph.tracklets import Tracklets, excerpt, owners, sums
from ..settings import Settings, given

# Evidence is counted in clear boxes. What a box is worth at each score:
_SCORES, _WORTH = (0.1, 0.3, 0.5, 0.8), (0.05, 0.3, 0.55, 1.0)
_SHARED = (0.03, 0.2)  # IoU with a stronger track, between which a weak box loses its worth
_CLEAR_SCORES = (0.45, 0.75)  # between these a box comes to count even where it overlaps
_SHARED_WORTH = 0.35  # but by this much only, as a short track there is mostly a piece of another
_GAP_COST = 0.8  # of a box's worth, for one after a gap: ghosts flicker, and objects last
_NEEDED_AT_30 = 9.0  # clear boxes at 30 frames a second. It grows slowly with the frame rate,
_NEEDED_SECONDS = 0.4  # and is never more than this much of them.
_PASSING = 0.45  # the part of that which a track needs if it travels further than its own size


class Objects(NamedTuple):
    """The tracks that are kept, in the order in which they start."""

    tracks: Tracklets
    counts: Counts
    """What became of the clip's rows."""


def choose_objects(clip: Clip, tracks: Tracklets, settings: Settings) -> Objects:
    """A track that a person spoke of is kept, unless it is said to be no target."""
    is_kept, is_duplicate = judge_tracks(clip, tracks, settings)
    is_rejected, lengths = np.zeros_like(is_kept), np.diff(tracks.offsets)
    if len(rows := clip.corrections.rows):
        track, group = owners(tracks)[rows], clip.corrections.group[rows]
        is_kept[track] = True
        is_rejected[track[clip.corrections.is_rejected[group]]] = True
    counts = Counts(
        tracked=int(lengths[is_kept & ~is_rejected].sum()),
        duplicate=int(lengths[~is_kept & is_duplicate].sum()),
        unconfirmed=int(lengths[~is_kept & ~is_duplicate].sum()),
        rejected=int(lengths[is_rejected].sum()),
    )
    kept = np.flatnonzero(is_kept & ~is_rejected)
    return Objects(excerpt(tracks, kept, 0, len(clip.boxes)), counts)


def judge_tracks(clip: Clip, tracks: Tracklets, settings: Settings) -> tuple[Flags, Flags]:
    """Whether each track is an object, and whether it is a duplicate."""
    boxes, lengths = clip.boxes, np.diff(tracks.offsets)
    overlap: Floats = np.zeros(len(boxes))
    # Only a lone box, since an identity may take a duplicate back.
    is_duplicate = boxes["is_duplicate"][tracks.first] & (lengths == 1)
    if settings.trim_doubles:
        strength = sums(tracks, boxes["score"])
        overlap, other = stronger_overlaps(boxes, strength.astype(np.float32)[owners(tracks)])
        if not clip.are_points:
            is_duplicate |= are_duplicates(boxes, overlap, other, owners(tracks))
    step = boxes["step"][-1]
    if (least_seconds := given(settings, "min_track_seconds")) is None:
        evidence = _evidence(boxes, tracks, overlap, settings)
        needed = min(_NEEDED_AT_30 * (30 * step) ** -0.3, max(_NEEDED_SECONDS / step, 1.2))
        needed *= np.where(_travels(boxes, tracks), _PASSING, 1)
    else:
        evidence, needed = sums(tracks, boxes["confident"]) * step, least_seconds
    # In a clip whose tracks are all short, shortness is no sign of being false.
    needed = np.minimum(needed, evidence.max() / 5)
    return (evidence > 0) & (evidence >= needed - 1e-9) & ~is_duplicate, is_duplicate


def _evidence(boxes: Records, tracks: Tracklets, overlap: Floats, settings: Settings) -> Floats:
    scores = boxes["score"].astype(float)
    counted = np.maximum(
        np.interp(overlap, _SHARED, (1, 0)), np.interp(scores, _CLEAR_SCORES, (0, _SHARED_WORTH))
    )
    worth = np.interp(scores, _SCORES, _WORTH) * counted
    if not settings.is_auto("confident_score"):
        worth *= boxes["confident"]
    is_after_gap = np.diff(boxes["time"][tracks.rows], prepend=np.inf) > 1.5 * boxes["step"][-1]
    is_after_gap[tracks.offsets[:-1]] = False
    worth[tracks.rows[is_after_gap]] *= 1 - _GAP_COST
    return sums(tracks, worth)


def _travels(boxes: Records, tracks: Tracklets) -> Flags:
    """Whether a track moves on with hardly a miss, as a ghost on its spot does not."""
    first, last, lengths = boxes[tracks.first], boxes[tracks.last], np.diff(tracks.offsets)
    way = np.hypot(last["x"] - first["x"], last["y"] - first["y"])
    is_dense = last["time"] - first["time"] < 1.3 * lengths * first["step"]
    return np.asarray(is_dense & (lengths > 3) & (way > np.sqrt(first["width"] * first["height"])))
