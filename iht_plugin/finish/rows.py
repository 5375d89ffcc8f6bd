"""The finished table of a clip."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..clip.prepare import Clip
from ..compiled import Records, kernel
from ..engine.tracklets import NONE, Tracklets, members, sums
from ..settings import Settings
from ..tracks import Rows, Tracks
from .fill import fill_gaps
from .smooth import choose_sigmas, smooth


def finish(clip: Clip, tracklets: Tracklets, settings: Settings, input_rows: int) -> Tracks:
    """Number the tracks that are kept, in the order in which they start, and write them out."""
    boxes = clip.boxes
    kept = _select(tracklets, is_real(boxes, tracklets, settings))
    filled, sources, offsets = fill_gaps(boxes, kept, settings.fill_seconds)
    if settings.smooth_seconds == "auto":
        sigmas = choose_sigmas(boxes, kept)
    else:
        sigmas = np.full(4, settings.smooth_seconds)
    places = smooth(filled, offsets, sigmas)

    track_ids = np.repeat(np.arange(1, len(offsets)), np.diff(offsets))
    seen = sources != NONE
    sources[seen] = clip.sources[sources[seen]]
    ids = np.full(input_rows, NONE)
    ids[sources[seen]] = track_ids[seen]
    order = np.argsort(filled["frame"], kind="stable")
    coordinates = as_coordinates(places[order], clip.are_points)
    scores = filled["score"][order].astype(float)
    return Tracks(
        ids, Rows(filled["frame"][order], track_ids[order], coordinates, scores, sources[order])
    )


def is_real(boxes: Records, tracklets: Tracklets, settings: Settings) -> Flags:
    """Whether each track has enough confident detections to be more than a false alarm."""
    step = boxes["step"][-1]
    # A clip can be too short for any track to reach the usual length.
    half_clip = (boxes["time"][-1] - boxes["time"][0] + step) / 2
    seconds = sums(tracklets, boxes["confident"]) * step
    return np.asarray(seconds >= min(settings.min_track_seconds, half_clip) - 1e-9)


def as_coordinates(places: Floats, are_points: bool) -> Floats:
    """From centre, width and height to what the user gave."""
    if are_points:
        return places[:, :2].copy()
    places[:, :2] -= places[:, 2:] / 2
    return places


@kernel
def _select(tracklets: Tracklets, chosen: Flags) -> Tracklets:
    nodes: Ints = np.flatnonzero(chosen)
    rows, offsets = np.empty_like(tracklets.rows), np.zeros(len(nodes) + 1, np.int64)
    for index, node in enumerate(nodes):
        count = offsets[index]
        for row in members(tracklets, node):
            rows[count] = row
            count += 1
        offsets[index + 1] = count
    return Tracklets(rows[: offsets[-1]], offsets, tracklets.first[nodes], tracklets.last[nodes])
