"""The finished table of a clip."""

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..clip.prepare import Clip
from ..compiled import Records, kernel
from ..engine.tracklets import NONE, Tracklets, members, sums
from ..settings import Settings
from ..tracks import Rows, Tracks
from .fill import fill_gaps
from .polish import choose_polish, measure_bends
from .smooth import smooth
from .votes import voted_labels


def finish(clip: Clip, tracklets: Tracklets, settings: Settings, input_rows: int) -> Tracks:
    """Number the tracks that are kept, in the order in which they start, and write them out."""
    boxes = clip.boxes
    kept = _select(tracklets, is_real(boxes, tracklets, settings))
    polish = choose_polish(measure_bends(boxes, kept), boxes["step"][-1], settings)
    if not polish.follows_camera:
        boxes["pan_x"] = boxes["pan_y"] = boxes["zoom"] = 0
    filled, sources, offsets = fill_gaps(boxes, kept, polish.fill_seconds)
    places = smooth(filled, offsets, polish.sigmas)

    track_ids = np.repeat(np.arange(1, len(offsets)), np.diff(offsets))
    seen = sources != NONE
    sources[seen] = clip.sources[sources[seen]]
    ids = np.full(input_rows, NONE)
    ids[sources[seen]] = track_ids[seen]
    order = np.argsort(filled["frame"], kind="stable")
    coordinates = as_coordinates(places[order], clip.are_points)
    scores = filled["score"][order].astype(float)
    rows = Rows(filled["frame"][order], track_ids[order], coordinates, scores, sources[order])
    return Tracks(ids, rows, voted_labels(clip, kept, settings))


def is_real(boxes: Records, tracklets: Tracklets, settings: Settings) -> Flags:
    """Whether each track has enough confident detections to be more than a false alarm."""
    seconds = sums(tracklets, boxes["confident"]) * boxes["step"][-1]
    # In a clip whose tracks are all short, shortness is no sign of being false.
    needed = min(settings.min_track_seconds, seconds.max() / 5)
    return np.asarray((seconds > 0) & (seconds >= needed - 1e-9))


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
