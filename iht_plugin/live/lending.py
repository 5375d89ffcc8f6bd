"""ByteTrack's second association: a missed target lends its id to a low-score box in its place.

The settled rows interpolate such a frame, which is better, but the ids at once cannot wait.
"""

from ..clip.boxes import camera_move, compensated_shift, overlap, rows_near
from ..clip.duplicates import box_duplication
from ..compiled import Record, helper, in_place
from ..data.arrays import Ints
from ..graph.tracklets import NONE
from .guesses import row_before
from .intake import Arrivals
from .window import State

_MISSED_SECONDS = 0.5  # after which it is too unsure where a target is
_VELOCITY_ROWS = 6  # of a chain, over which its velocity is taken
_LEAST_FIT = 0.6  # the IoU with where the target should be
_SCORE_WEIGHT = 0.3  # against that IoU, in the choice between boxes


@in_place
def lend_ids(state: State, arrivals: Arrivals, ids: Ints) -> None:
    """Give each target that was there a moment ago, and is now missed, a box that has no id."""
    boxes, notes = state.boxes, state.notes
    if len(arrivals.boxes) == 0:
        return
    now = boxes[-1] if arrivals.linked else arrivals.boxes[0]
    for row in range(len(boxes) - arrivals.linked - 1, -1, -1):
        last = boxes[row]
        if now.time - last.time > max(_MISSED_SECONDS, 1.5 * now.step) or last.shot != now.shot:
            break
        if state.guess[row] != NONE or notes[row].identity == 0:
            continue
        x, y = _expected(state, row, now)
        best, most = NONE, 0.0
        for index, box in enumerate(arrivals.boxes):
            if ids[arrivals.rows[index]] != NONE:
                continue
            fit = overlap(last, box, box.x - x, box.y - y)
            merit = fit + _SCORE_WEIGHT * box.score
            if fit > _LEAST_FIT and merit > most and not cover(state, box)[1]:
                best, most = index, merit
        if best != NONE:
            ids[arrivals.rows[best]] = notes[row].identity


@helper
def cover(state: State, box: Record) -> tuple[float, bool]:
    """A new box's largest IoU with one that has an id, and whether it duplicates that one."""
    boxes, most, score = state.boxes, 0.0, 0.0
    low, high = rows_near(boxes, len(boxes) - 1, box.x, box.width)
    for row in range(low, high):
        iou = overlap(box, boxes[row], boxes[row].x - box.x, boxes[row].y - box.y)
        if state.notes[row].identity and boxes[row].frame == box.frame and iou > most:
            most, score = iou, boxes[row].score
    return most, box_duplication(most, box.score, score) > 0


@helper
def _expected(state: State, row: int, now: Record) -> tuple[float, float]:
    """Where the target that was last seen in this row is, if it has kept its course."""
    last, inner = state.boxes[row], state.boxes[row_before(state.notes, row, _VELOCITY_ROWS)]
    dx, dy = compensated_shift(inner, last)
    ahead = (now.time - last.time) / (last.time - inner.time + last.step)
    moved_x, moved_y = camera_move(last, now)
    return last.x + moved_x + ahead * dx, last.y + moved_y + ahead * dy
