"""Settled history leaves memory. A few rows of each target stay, to know it by."""

import numpy as np

from ..arrays import Flags, Ints
from ..clip.cues import Cues
from ..compiled import Records, helper, kernel
from ..engine.rejoining import MOST_ABSENT
from ..engine.tracklets import NONE, Tracklets, members

_ROWS_PER_FEATURE = 16
_READS_APART_SECONDS = 1.5  # so that each read that stays stands for a burst of its own


@kernel
def choose_keepsakes(
    boxes: Records, notes: Records, cues: Cues, tracklets: Tracklets, successor: Ints, old: int
) -> Flags:
    """Which of the first `old` rows stay. Links and ids are moved off the others."""
    is_kept, is_remembered = np.zeros(old, np.bool_), np.zeros(old, np.bool_)
    absent = 0
    for row in range(old - 1, -1, -1):
        if successor[row] == NONE and notes[row].is_out and absent < MOST_ABSENT:
            is_remembered[row], absent = True, absent + 1
    for node in range(np.searchsorted(tracklets.first, old)):
        rows, last = members(tracklets, node), tracklets.last[node]
        past = np.searchsorted(rows, old)
        if last >= old or is_remembered[last]:
            for feature in range(len(cues.is_label)):
                _keep_observations(boxes, cues, feature, rows[:past], is_kept)
        before, identity, is_out = NONE, 0, False
        for row in rows[: past + 1]:
            identity, is_out = identity or notes[row].born, is_out or notes[row].is_out
            if row >= old or is_kept[row]:
                if before == NONE:
                    notes[row].born = identity
                else:
                    successor[before] = row
                before, successor[row] = row, successor[row] if row >= old else NONE
                notes[row].is_out = is_out
    return is_kept


@helper
def _keep_observations(
    boxes: Records, cues: Cues, feature: int, rows: Ints, is_kept: Flags
) -> None:
    count, latest = 0, np.inf
    for row in rows[::-1]:
        if (
            cues.confidence[row, feature] > 0
            and boxes[row].time < latest
            and count < _ROWS_PER_FEATURE
        ):
            is_kept[row], count = True, count + 1
            latest = boxes[row].time - _READS_APART_SECONDS * cues.is_label[feature]
