"""The rows that have waited for the delay: which tracks they belong to, and under which ids."""

import numpy as np

from ..clip.boxes import first_row
from ..clip.clip import Clip
from ..compiled import Records, helper, kernel
from ..data.arrays import Ints
from ..data.tracks import Rows
from ..engine.objects import judge_tracks
from ..graph.tracklets import Tracklets, excerpt, follow, members, owners
from ..postprocess.rows import finished_rows
from ..postprocess.smoothing import REACH, Smoothing
from ..settings import Settings
from .window import Window, follow_from


def mark_objects(notes: Records, clip: Clip, likely: Ints, start: int, settings: Settings) -> None:
    """Judge the chains of `likely` successors from row `start` on, as tracks are judged offline."""
    chains = follow_from(likely, start)
    is_object, _ = judge_tracks(clip._replace(boxes=clip.boxes[start:]), chains, settings)
    notes["is_object"][start:] = is_object[owners(chains)]


def settled_rows(
    window: Window,
    clip: Clip,
    frames: tuple[int, int],
    smoothing: Smoothing,
    fps: float,
    issued: int,
) -> tuple[Rows, int]:
    """The finished rows from the first of these frames to the last, and the last id issued."""
    (first, last), reach = frames, int(REACH * smoothing.sigmas.max() * fps) + 1
    bounds = first - reach, first, last + 1, last + reach + 1
    early, start, stop, late = (first_row(clip.boxes, frame) for frame in bounds)
    tracklets = follow(window["successor"])
    nodes, ids, issued = _settled_ids(window["notes"], tracklets, start, stop, issued)
    order = np.argsort(ids)
    tracks = excerpt(tracklets, nodes[order], early, late)
    return finished_rows(clip, tracks, ids[order], smoothing, first, last), issued


@kernel
def _settled_ids(
    notes: Records, tracklets: Tracklets, start: int, stop: int, issued: int
) -> tuple[Ints, Ints, int]:
    """The objects that reach into a span of rows, their ids, and the last id issued."""
    nodes, ids, count = np.empty_like(tracklets.first), np.empty_like(tracklets.first), 0
    for node in range(len(nodes)):
        if tracklets.first[node] >= stop:
            break
        rows = members(tracklets, node)
        if rows[-1] < start or not _is_object(notes, rows):
            continue
        identity = _take_birth(notes, rows)
        if identity == 0:
            identity = issued = issued + 1
        # The first row is settled, so no later cut can take the id away from it.
        notes[rows[0]].born = identity
        for row in rows:
            if row >= stop:
                break
            notes[row].is_out = True
        nodes[count], ids[count], count = node, identity, count + 1
    return nodes[:count], ids[:count], issued


@helper
def _is_object(notes: Records, rows: Ints) -> bool:
    is_object = False
    for row in rows:
        is_object |= notes[row].is_out or notes[row].is_object
    return is_object


@helper
def _take_birth(notes: Records, rows: Ints) -> int:
    """Remove the earliest id from the row on which it was born, and return it, or 0."""
    identity = 0
    for row in rows:
        if identity == 0:
            identity, notes[row].born = notes[row].born, 0
    return identity
