"""Whether the four values of a box were read as what they are."""

import logging

import numpy as np

from ...data.arrays import Floats, Ints
from ...plugins import Sequence

Size = tuple[int, int]

log = logging.getLogger(__name__)

_SAMPLE_ROWS = 10_000  # enough to judge the form of a file's boxes, and quick
_MAX_FRACTION = 1.1  # a box in fractions of the image may reach a little outside it
_LEAST_ROWS = 10  # fewer show no pattern
_SLACK = 1.0  # pixels by which a box that was clipped to the picture may miss its edge
_LEAST_CLIPPED = 5  # boxes that touch an edge, before that is taken for clipping
_MOST_OUTSIDE = 0.2  # of the boxes, with their centres outside the picture
_PILE = 10  # boxes on one spot in one frame. More are the frames of one target.


def check_boxes(sequence: Sequence, size: Size | None) -> bool:
    """Warn of the likeliest misreading, if there is one. Returns whether there is none."""
    detections = sequence.detections
    if detections.are_points or len(detections) == 0:
        return True
    rows = np.flatnonzero(detections.usable)
    boxes = detections.coordinates[rows[:: len(rows) // _SAMPLE_ROWS + 1]]
    doubt = None
    if len(detections) >= _LEAST_ROWS and 2 * len(rows) < len(detections):
        doubt = _other_order("most boxes have no size")
    elif len(rows):
        doubt = _fractions(detections.coordinates[rows]) or _misplaced_columns(boxes)
        if not sequence.reading.is_box_form_stated:
            first = rows[:_SAMPLE_ROWS]
            doubt = doubt or _corners(boxes, size) or _centres(boxes, size)
            doubt = doubt or _piled(detections.frames[first], detections.coordinates[first])
        doubt = doubt or _outside(boxes, size)
    if doubt:
        log.warning(f"{sequence.name}: {doubt}")
    return doubt is None


def _other_order(sign: str) -> str:
    return (
        f"{sign}, so the columns may be in another order. See them with `iht inspect`, "
        "and name them with --columns."
    )


def _fractions(boxes: Floats) -> str | None:
    if np.abs(boxes).max() > _MAX_FRACTION:
        return None
    return (
        "all boxes lie within 0..1. They are read as pixels; "
        "if they are fractions of the image, give --image-size WxH to scale them."
    )


def _misplaced_columns(boxes: Floats) -> str | None:
    """A score or a class among the four values stays within 0..1, beside others in pixels."""
    if len(boxes) < _LEAST_ROWS:
        return None
    is_small = np.asarray(((boxes >= 0) & (boxes <= 1)).all(axis=0))
    # A target may well stay at the picture's edge, but a score varies.
    is_small[:2] &= (boxes[:, :2] % 1 != 0).mean(axis=0) > 0.5
    is_in_pixels = np.median(boxes[:, 2:], axis=0).max() > _LEAST_ROWS
    if not (is_small.any() and is_in_pixels):
        return None
    name = ("left", "top", "width", "height")[is_small.argmax()]
    return _other_order(f"every box's {name} lies within 0..1")


def _corners(boxes: Floats, size: Size | None) -> str | None:
    """Edges exceed left and top in nearly every row.

    So may sizes near the origin, so edges must also move with left and top, or mostly overshoot
    the picture when they are read as sizes.
    """
    near, far = boxes[:, :2], boxes[:, 2:]
    if (far > near).all(axis=1).mean() < 0.98:
        return None
    move_together = (far - near).var(axis=0).sum() < far.var(axis=0).sum() / 2
    overshoot = size is not None and (near + far > size).any(axis=1).mean() > 0.5
    if not (move_together or overshoot):
        return None
    return (
        "width and height look like the right and bottom edges. "
        "They are read as sizes; if they are edges, give --corners."
    )


def _centres(boxes: Floats, size: Size | None) -> str | None:
    """Detectors clip boxes to the picture. As centres, these then end just at its edges."""
    halves = boxes[:, 2:] / 2
    margins = boxes[:, :2] - halves
    if size is not None:
        margins = np.hstack([margins, size - boxes[:, :2] - halves])
    touching = np.count_nonzero((np.abs(margins) <= _SLACK / 2).any(axis=1))
    if size is not None:
        touching += np.count_nonzero((margins[:, 2:] < halves - _SLACK).any(axis=1))
    is_varied = len(np.unique(halves, axis=0)) >= _LEAST_CLIPPED
    if margins.min() < -_SLACK or touching < _LEAST_CLIPPED or not is_varied:
        return None
    return (
        "the boxes fit the picture better with x and y as their centres. They are read as the "
        "top left corner; if they are centres, give --centres."
    )


def _piled(frames: Ints, boxes: Floats) -> str | None:
    """With the ids taken for frames, each box lies on the one before it in its "frame"."""
    order = np.argsort(frames, kind="stable")
    frames, boxes = frames[order], boxes[order]
    if len(frames) < _PILE * len(np.unique(frames)):
        return None
    steps = np.abs(np.diff(boxes[:, :2], axis=0))
    is_on_top = (steps < boxes[1:, 2:] / 2).all(axis=1) & steps.any(axis=1)
    if is_on_top.mean() < 0.8:
        return None
    return _other_order("the boxes of a frame lie one on another, like those of one target")


def _outside(boxes: Floats, size: Size | None) -> str | None:
    if size is None or len(boxes) < _LEAST_ROWS:
        return None
    centres = boxes[:, :2] + boxes[:, 2:] / 2
    share = (centres > size).any(axis=1).mean()
    if share <= _MOST_OUTSIDE:
        return None
    right, bottom = (boxes[:, :2] + boxes[:, 2:]).max(axis=0)
    return (
        f"{share:.0%} of the boxes lie outside the picture, whose size is {size[0]}x{size[1]}: "
        f"they reach {right:.0f}x{bottom:.0f}. If they were found in pictures of another size, "
        "give that with --image-size WxH."
    )
