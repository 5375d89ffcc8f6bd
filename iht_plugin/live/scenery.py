"""What the offline tracker finds in a whole clip, found live: scene cuts, and the points' size."""

import numpy as np

from ..clip.cuts import BROKEN, LEAST_BOXES, STEPS, cuts_from_boxes
from ..clip.points import point_size
from ..compiled import Records
from ..data.arrays import Ints
from ..graph.tracklets import NONE
from .intake import Intake
from .window import State

_SIZING_UPDATES = 256  # by then a few thousand steps have been seen


def look_for_cut(state: State, intake: Intake, matched: float) -> None:
    """Begin a new shot if the boxes show a cut. `matched` is the share that have an IoU match.

    A false cut costs every id. So a cut is at first only suspected: nothing is linked across it
    and no new id is given, until the next frames confirm it. If they do not, it is taken back.
    """
    boxes = state.boxes
    if intake.doubt:
        intake.doubt -= 1
        if intake.doubt == 0 and not _is_cut(state, STEPS):
            intake.shot -= 1
            np.minimum(boxes["shot"], intake.shot, out=boxes["shot"])
    elif matched <= BROKEN and (crowd := boxes[-1]["crowd"]) >= LEAST_BOXES:
        is_known = boxes[-1]["shot"] != boxes[-1 - crowd]["shot"]
        if not is_known and _is_cut(state, 0):
            intake.shot, intake.doubt = intake.shot + 1, STEPS
            boxes["shot"][-crowd:] = intake.shot
            before = state.notes["before"][-crowd:]
            state.successor[before[before != NONE]] = state.guess[before[before != NONE]] = NONE
            before[:] = NONE


def _is_cut(state: State, steps_after: int) -> bool:
    start = len(state.boxes)
    for _ in range(STEPS + 2 + steps_after):
        start -= state.boxes[start - 1]["rank"] + 1 if start else 0
    is_matched = state.notes["is_sure"][start:]
    return len(cuts_from_boxes(state.boxes[start:], is_matched, steps_after)) > 0


def size_points(boxes: Records, intake: Intake, updates: int) -> bool:
    """Measure the size of points, ever less often while the stream is young. Returns if it did."""
    is_due = updates <= 4 or (updates <= _SIZING_UPDATES and updates.bit_count() == 1)
    size = _measure(boxes, boxes["frame"]) if is_due else None
    if size is None and (is_due or intake.point_size is None):
        # There is no motion to go by, except perhaps in the last step. It takes three frames to
        # measure, so the one before that step stands for two.
        new = boxes[-boxes[-1]["crowd"] :]
        old = boxes[: -len(new)] if len(boxes) > len(new) else new
        three = [old[-old[-1]["crowd"] :]] * 2 + [new]
        size = _measure(np.concatenate(three), np.repeat(range(3), [len(each) for each in three]))
    if size:
        boxes["width"] = boxes["height"] = boxes["widest"] = intake.point_size = size
    return bool(size)


def _measure(boxes: Records, frames: Ints) -> float | None:
    return point_size(frames, np.column_stack([boxes["x"], boxes["y"]]), boxes["step"][-1])
