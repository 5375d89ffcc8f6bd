"""Tell a label that flickers from one that lasts, along tracks made regardless of class."""

import numpy as np

from ..data.arrays import Flags, Ints
from ..data.detections import ASSUMED_FPS, Detections

LEFT_OUT = -1
"""In place of a class: a second box on an object, under a stray label."""
SAME_SPOT_IOU = 0.6
HOLDING_SHARE = 0.85
"""A class holds a box if it is in this share of the window that begins or ends there."""
WINDOW_SECONDS = 1.0
MIN_WINDOW = 20  # frames; a label that is wrong 40% of the time holds one such window in 20,000
MIN_SHORT_WINDOW = 4  # frames, where a third of the track is less than the window


def steady_classes(detections: Detections, classes: Ints, ids: Ints) -> Ints:
    """The class to track each row in, or LEFT_OUT. `ids` are those of a run without classes."""
    hosts, steady = _hosts(detections, ids), classes.copy()
    rows = np.flatnonzero(hosts > 0)
    # Within a frame, the track's own box comes first.
    rows = rows[np.lexsort((ids[rows] != hosts[rows], detections.frames[rows], hosts[rows]))]
    for own in np.split(rows, np.flatnonzero(np.diff(hosts[rows])) + 1):
        if len(own) and np.ptp(classes[own]):
            frames, places = np.unique(detections.frames[own], return_inverse=True)
            window = _window(frames, detections.fps or ASSUMED_FPS)
            steady[own] = _along_track(places, classes[own], window)
    return steady


def _window(frames: Ints, fps: float) -> int:
    stride = np.median(np.diff(frames)) if len(frames) > 1 else 1
    full = max(round(WINDOW_SECONDS * fps / stride), MIN_WINDOW)
    return int(max(min(full, len(frames) // 3), MIN_SHORT_WINDOW))


def _along_track(places: Ints, classes: Ints, window: int) -> Ints:
    """`places` number the track's frames, in order. Several boxes may share one."""
    names, own = np.unique(classes, return_inverse=True)
    present = np.zeros((places[-1] + 1, len(names)), bool)
    present[places, own] = True
    held = present & _fills_a_window(present, window)
    # Two boxes that share a spot most of the time are two objects, even if one is often missed.
    is_shared = present.sum(axis=1, keepdims=True) > 1
    held |= present & ((present & is_shared).mean(axis=0) > 0.5)
    is_held = held[places, own]
    steady = np.where(is_held, own, _class_of_each_frame(present, held, window)[places])
    # A box that changes class must not double one that is in that class already.
    order = np.argsort(steady != own, kind="stable")
    firsts = order[np.unique((places * len(names) + steady)[order], return_index=True)[1]]
    is_kept = steady == own
    is_kept[firsts] = True
    return np.where(is_kept, names[steady], LEFT_OUT)


def _fills_a_window(present: Flags, window: int) -> Flags:
    totals = np.cumsum(np.insert(present, 0, False, axis=0), axis=0)
    is_full = np.asarray(totals[window:] - totals[:-window] >= HOLDING_SHARE * window)
    fills = np.zeros_like(present)
    fills[: len(is_full)] |= is_full
    fills[window - 1 :] |= is_full
    return fills


def _class_of_each_frame(present: Flags, held: Flags, window: int) -> Ints:
    """That of the nearest frame in which one is held, or else the commonest."""
    counts, anchors = present.sum(axis=0), np.flatnonzero(held.any(axis=1))
    if len(anchors) == 0:
        return np.full(len(present), counts.argmax())
    nearest = np.searchsorted((anchors[1:] + anchors[:-1]) / 2, np.arange(len(present)))
    chosen: Ints = (held * counts).argmax(axis=1)[anchors[nearest]]
    # A long stretch that hardly ever shows the class beside it is another object, which flickers.
    bounds = np.concatenate([[-1], anchors, [len(present)]])
    for index in np.flatnonzero(np.diff(bounds) > window):
        stretch = np.arange(bounds[index] + 1, bounds[index + 1])
        if present[stretch, chosen[stretch]].mean() < 1 - HOLDING_SHARE:
            chosen[stretch] = present[stretch].sum(axis=0).argmax()
    return chosen


def _hosts(detections: Detections, ids: Ints) -> Ints:
    """Each row's track; or the one it lies on, if it has none or its own mostly lies on others."""
    if detections.are_points:
        return ids
    tracks = np.maximum(ids, 0)
    lengths = np.bincount(tracks)
    lengths[0] = 0
    rank = np.argsort(np.argsort(lengths, kind="stable"))[tracks]
    one, other = _on_one_spot(detections)
    is_lesser = rank[one] < rank[other]
    above, below = np.where(is_lesser, one, other), np.where(is_lesser, other, one)
    covered = np.unique(above[rank[above] < rank[below]])
    is_guest = np.bincount(tracks[covered], minlength=len(lengths)) > lengths / 2
    is_guest[0] = True
    moves = is_guest[tracks[above]] & ~is_guest[tracks[below]]
    hosts = ids.copy()
    hosts[above[moves]] = ids[below[moves]]
    return hosts


def _on_one_spot(detections: Detections) -> tuple[Ints, Ints]:
    """The pairs of rows in one frame whose IoU is over SAME_SPOT_IOU."""
    rows = np.flatnonzero(detections.usable)
    rows = rows[np.lexsort((detections.coordinates[rows, 0], detections.frames[rows]))]
    frames, boxes = detections.frames[rows], detections.coordinates[rows]
    starts, ends, areas = boxes[:, :2], boxes[:, :2] + boxes[:, 2:], boxes[:, 2:].prod(axis=1)
    reach = starts[:, 0] + (1 - SAME_SPOT_IOU) * boxes[:, 2]
    one = other = np.arange(len(rows))
    pairs = [np.zeros((2, 0), np.int64)]
    # Each box meets its next neighbour to the right, until that one begins too far away.
    while len(one):
        one, other = one[other + 1 < len(rows)], other[other + 1 < len(rows)] + 1
        is_near = (frames[one] == frames[other]) & (starts[other, 0] <= reach[one])
        one, other = one[is_near], other[is_near]
        sides = np.minimum(ends[one], ends[other]) - np.maximum(starts[one], starts[other])
        shared = sides.clip(0).prod(axis=1)
        is_same = shared > SAME_SPOT_IOU * (areas[one] + areas[other] - shared)
        pairs.append(np.stack([one[is_same], other[is_same]]))
    first, second = rows[np.hstack(pairs)]
    return first, second
