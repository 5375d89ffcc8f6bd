"""`classes=separate`, a frame at a time: a label that lasts ends a track, and a stray does not."""

from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from ..data.arrays import Floats
from ..graph.tracklets import NONE
from ..terms.candidates import Candidates
from .window import State, Window

_LASTING_ROWS = 8  # a label that is wrong a fifth of the time lasts so long once in 400,000 frames
STRAY_COST, _BARRED_COST = 3.0, 100.0  # log-odds against a link between two classes


@kernel
def hold_classes(state: State, start: int) -> bool:
    """Set the class of the rows from `start` on. Returns whether a chain was cut for a new one."""
    notes, is_cut = state.notes, False
    for row in range(start, len(notes)):
        label, before = notes[row].label, notes[row].before
        if before == NONE or notes[before].held_label == label:
            continue
        notes[row].held_label = held = notes[before].held_label
        first, run, older = row, 1, 0
        while before != NONE and notes[before].label == label:
            first, before, run = before, notes[before].before, run + 1
        earlier = before
        while earlier != NONE and older < _LASTING_ROWS and notes[earlier].held_label == held:
            earlier, older = notes[earlier].before, older + 1
        if older < _LASTING_ROWS and run > older:
            while before != earlier:  # the strays were the first labels
                notes[before].held_label, before = label, notes[before].before
        elif run >= _LASTING_ROWS:
            state.successor[before] = state.guess[before] = notes[first].before = NONE
            is_cut = True
        else:
            continue
        while first != NONE:
            notes[first].held_label, first = label, state.guess[first]
    return is_cut


class SeparateClasses(NamedTuple):
    """A cost term against a link between two classes."""

    window: Window

    def add(self, candidates: Candidates, costs: Floats) -> Floats:
        held, (source, target) = self.window["notes"]["held_label"], candidates.pairs
        lengths, differ = (
            np.diff(candidates.tracklets.offsets),
            held[candidates.tails] != held[candidates.heads],
        )
        is_sure = np.minimum(lengths[source], lengths[target]) >= _LASTING_ROWS / 2
        return costs + np.where(differ, np.where(is_sure, _BARRED_COST, STRAY_COST), 0.0)
