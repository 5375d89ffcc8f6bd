"""Ids at once for boxes that score too low to be linked.

The settled rows do better by filling such a frame, but a host that cannot wait has only the box.
"""

import lap
import numpy as np

from ..arrays import Floats, Ints
from ..clip.boxes import overlap
from ..compiled import Records, kernel
from ..engine.tracklets import NONE

LEAST_SCORE = 0.1
_LEAST_OVERLAP = 0.6
_MISSED_SECONDS = 0.5


def lend_ids(boxes: Records, notes: Records, faint: Records, taken: Ints) -> Ints:
    """For each faint box, the id of a target that was there a moment ago and is now missed."""
    ids, misfits = _misfits(boxes, notes, faint, taken)
    if len(ids) == 0:
        return np.full(len(faint), NONE)
    chosen = lap.lapjv(misfits, extend_cost=True, cost_limit=1 - _LEAST_OVERLAP)[1]
    return np.asarray(np.append(ids, NONE)[chosen])


@kernel
def _misfits(boxes: Records, notes: Records, faint: Records, taken: Ints) -> tuple[Ints, Floats]:
    seen, rows = set(taken), []
    for row in range(len(boxes) - 1, -1, -1):
        if faint[0].time - boxes[row].time > _MISSED_SECONDS:
            break
        if notes[row].given != NONE and notes[row].given not in seen:
            seen.add(notes[row].given)
            rows.append(row)
    ids, misfits = np.empty(len(rows), np.int64), np.empty((len(faint), len(rows)))
    for column, row in enumerate(rows):
        ids[column], last = notes[row].given, boxes[row]
        for index, box in enumerate(faint):
            misfits[index, column] = 1 - overlap(last, box, box.x - last.x, box.y - last.y)
    return ids, misfits
