"""The rows that have waited for the delay: which tracks they belong to, and under which ids."""

import numpy as np

from ..clip.boxes import first_row
from ..clip.clip import Clip
from ..compiled import Records, kernel
from ..data.arrays import Ints
from ..data.tracks import Rows
from ..engine.objects import judge_tracks
from ..graph.tracklets import Tracklets, excerpt, follow, members, owners
from ..postprocess.rows import finished_rows
from ..postprocess.smoothing import REACH, Smoothing
from ..settings import Settings
from .schedule import Clock
from .window import Window, follow_from


def mark_objects(notes: Records, clip: Clip, likely: Ints, start: int, settings: Settings) -> None:
    """Judge the chains of `likely` successors from row `start` on, as tracks are judged offline."""
    chains = follow_from(likely, start)
    is_object, _ = judge_tracks(clip._replace(boxes=clip.boxes[start:]), chains, settings)
    notes["is_object"][start:] = is_object[owners(chains)]


def settled_rows(
    window: Window, clip: Clip, last: int, smoothing: Smoothing, fps: float, clock: Clock
) -> Rows:
    """Interpolate and smooth the unsettled rows up to frame `last`. New ids count on the clock."""
    first, reach = clock.settled + 1, int(REACH * smoothing.sigmas.max() * fps) + 1
    bounds = first - reach, first, last + 1, last + reach + 1
    early, start, stop, late = (first_row(clip.boxes, frame) for frame in bounds)
    tracklets = follow(window["successor"])
    nodes, ids, clock.last_id = _settled_ids(window["notes"], tracklets, start, stop, clock.last_id)
    order = np.argsort(ids)
    tracks = excerpt(tracklets, nodes[order], early, late)
    return finished_rows(clip, tracks, ids[order], smoothing, first, last)


@kernel
def _settled_ids(
    notes: Records, tracklets: Tracklets, start: int, stop: int, issued: int
) -> tuple[Ints, Ints, int]:
    """The tracklets that are objects and overlap a span of rows, their ids, and the highest id."""
    nodes, ids, count = np.empty_like(tracklets.first), np.empty_like(tracklets.first), 0
    for node in range(len(nodes)):
        if tracklets.first[node] >= stop:
            break
        rows = members(tracklets, node)
        if rows[-1] < start:
            continue
        is_object, birth = False, rows[0]
        for row in rows[::-1]:
            is_object |= notes[row].is_out or notes[row].is_object
            birth = row if notes[row].born else birth
        if not is_object:
            continue
        identity, notes[birth].born = notes[birth].born, 0
        if identity == 0:
            identity = issued = issued + 1
        # The id moves to the first row. That is settled, so no unlinking can part the two.
        notes[rows[0]].born = identity
        for row in rows:
            if row >= stop:
                break
            notes[row].is_out = True
        nodes[count], ids[count], count = node, identity, count + 1
    return nodes[:count], ids[:count], issued
