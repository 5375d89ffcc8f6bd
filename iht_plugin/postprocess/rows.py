"""The finished table of a clip, and each track's labels."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..appearance.labels import vote
from ..appearance.model import Pooling, prior_model
from ..clip.boxes import frame_rate, make_boxes
from ..clip.features import stack_features
from ..clip.prepare import Clip
from ..compiled import in_place
from ..data.arrays import LAST_FRAME, Ints
from ..data.detections import ASSUMED_FPS, Detections
from ..data.tracks import Counts, Label, Rows, Tracks
from ..graph.tracklets import NONE, Tracklets, count_below, members, sums
from ..settings import Settings
from .interpolation import interpolate
from .objects import judge_tracks
from .smoothing import Smoothing, choose_smoothing, measure_bends, miss_rate, smooth

_BEND_SAMPLES = 3000  # boxes. More add time and change nothing.


def postprocess(
    clip: Clip,
    tracklets: Tracklets,
    settings: Settings,
    detections: Detections,
    limit: Callable[[Tracklets], Tracklets] | None = None,
) -> Tracks:
    """Number the tracks that are kept, in the order in which they start, and write them out.

    `limit` makes fewer tracks of those that are objects.
    """
    boxes = clip.boxes
    is_kept, is_duplicate = judge_tracks(clip, tracklets, settings)
    if len(vouched := detections.vouched):
        is_kept |= sums(tracklets, np.isin(clip.sources, vouched)) > 0
    is_rejected = np.zeros_like(is_kept)
    if detections.not_targets:
        is_rejected = sums(tracklets, np.isin(clip.sources, detections.not_targets)) > 0
        is_rejected &= sums(tracklets, detections.certain[clip.sources] >= 0) == 0
    lengths, is_duplicate = np.diff(tracklets.offsets), is_duplicate & ~is_kept
    is_kept &= ~is_rejected
    objects = excerpt(tracklets, np.flatnonzero(is_kept), 0, len(boxes))
    kept = limit(objects) if limit else objects
    bends, step = measure_bends(boxes, kept, _BEND_SAMPLES), boxes["step"][-1]
    smoothing = choose_smoothing(bends, step, settings, miss_rate(boxes, kept))
    rows = finished_rows(clip, kept, np.arange(1, len(kept.first) + 1), smoothing, 0, LAST_FRAME)
    ids = input_ids(rows, len(detections))
    duplicates, rejected = int(lengths[is_duplicate].sum()), int(lengths[is_rejected].sum())
    counts = replace(
        count_rows(detections, clip, len(objects.rows) + rejected, duplicates),
        tracked=len(kept.rows),
        surplus=len(objects.rows) - len(kept.rows),
        rejected=rejected,
    )
    return Tracks(ids, rows, labels_of_ids(detections, ids), counts)


def count_rows(detections: Detections, clip: Clip, tracked: int = 0, duplicates: int = 0) -> Counts:
    """Account for every input row, given how many of the clip's are in tracks or duplicates."""
    usable, linked = int(np.count_nonzero(detections.usable)), len(clip.boxes)
    return Counts(
        tracked=tracked,
        unusable=len(detections) - usable,
        low_score=usable - linked - clip.duplicates,
        duplicate=clip.duplicates + duplicates,
        unconfirmed=linked - tracked - duplicates,
    )


def finished_rows(
    clip: Clip, tracks: Tracklets, ids: Ints, smoothing: Smoothing, first: int, last: int
) -> Rows:
    """The frames from `first` to `last` of some tracks, whose `ids` ascend, filled and smoothed."""
    filled, rows, offsets = interpolate(
        clip.boxes, tracks, smoothing.fill_seconds, smoothing.follows_camera
    )
    places = smooth(filled, offsets, smoothing.sigmas * frame_rate(clip.boxes), first, last)
    frames = filled["frame"].copy()
    order = np.flatnonzero((frames >= first) & (frames <= last))
    order = order[np.argsort(frames[order], kind="stable")]
    places, rows = places.take(order, axis=0), rows[order]
    if not clip.are_points:
        for axis in range(2):
            places[:, axis] -= places[:, axis + 2] / 2
    return Rows(
        frames[order],
        np.repeat(ids, offsets[1:] - offsets[:-1])[order],
        places[:, :2].copy() if clip.are_points else places,
        filled["score"][order].astype(float),
        np.where(rows == NONE, NONE, clip.sources[rows]),
    )


def input_ids(rows: Rows, input_rows: int) -> Ints:
    """The id of each input row."""
    ids, seen = np.full(input_rows, NONE), rows.sources != NONE
    ids[rows.sources[seen]] = rows.ids[seen]
    return ids


def excerpt(tracklets: Tracklets, nodes: Ints, start: int, stop: int) -> Tracklets:
    """These tracklets, each cut down to the rows from `start` to `stop` and one on either side."""
    rows, offsets = np.empty_like(tracklets.rows), np.zeros(len(nodes) + 1, np.int64)
    kept = Tracklets(rows, offsets, np.empty_like(nodes), np.empty_like(nodes))
    _copy_rows(tracklets, nodes, start, stop, kept)
    return kept._replace(rows=rows[: offsets[-1]])


@in_place
def _copy_rows(tracklets: Tracklets, nodes: Ints, start: int, stop: int, kept: Tracklets) -> None:
    (rows, offsets, first, last), count = kept, 0
    for index, node in enumerate(nodes):
        own = members(tracklets, node)
        for row in own[max(count_below(own, start) - 1, 0) : count_below(own, stop) + 1]:
            rows[count] = last[index] = row
            count += 1
        first[index], offsets[index + 1] = rows[offsets[index]], count


def labels_of_ids(detections: Detections, ids: Ints) -> Mapping[str, Mapping[int, Label]]:
    """For each label feature, the vote of each id on which it was read."""
    labels = {}
    for title, feature in sorted(detections.features.items()):
        if feature.kind != "label":
            continue
        rows = np.flatnonzero((feature.confidence > 0) & (ids > 0))
        if feature.certain:
            names = (Label(feature.names[column], 1.0) for column in feature.likeliest(rows))
            labels[title] = dict(sorted(zip(ids[rows].tolist(), names, strict=True)))
            continue
        rows = rows[np.lexsort((detections.frames[rows], ids[rows]))]
        voters, starts = np.unique(ids[rows], return_index=True)
        offsets = np.append(starts, len(rows))
        tracks = Tracklets(np.arange(len(rows)), offsets, starts, offsets[1:] - 1)
        boxes = make_boxes(
            detections.frames[rows],
            detections.coordinates[rows],
            detections.fps or ASSUMED_FPS,
            1.0,
        )
        features = stack_features([feature], rows, hellinger=True)
        winners, chances = vote(
            boxes, features, prior_model(features, 1.0, Pooling(True, 0.0)), 0, tracks
        )
        votes = map(Label, (feature.names[winner] for winner in winners), chances.tolist())
        labels[title] = dict(zip(voters.tolist(), votes, strict=True))
    return labels
