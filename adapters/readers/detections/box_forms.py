"""Turn parsed boxes into left, top, width and height in pixels, and warn of the usual slips."""

import numpy as np

from iht_plugin.data.arrays import Floats
from iht_plugin.data.detections import LARGEST_COORDINATE
from iht_plugin.plugins import ReadOptions

from ...notices import log
from .columns import Columns

LARGEST_FRACTION = 1.1
"""A box in fractions of the image may reach a little outside it."""
_SAMPLE_ROWS = 10_000


def pixel_boxes(
    columns: Columns, options: ReadOptions, image_size: tuple[int, int] | None
) -> Floats | None:
    if columns.boxes is None:
        return None
    boxes = columns.boxes.astype(np.float64)
    form = "corners" if options.corners else columns.form
    with np.errstate(invalid="ignore", over="ignore"):
        if form == "corners":
            boxes[:, 2:] -= boxes[:, :2]
        elif form == "centres":
            boxes[:, :2] -= boxes[:, 2:] / 2
    usable = (np.abs(boxes) <= LARGEST_COORDINATE).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)
    rows = np.flatnonzero(usable)
    if len(rows) == 0 or columns.points is not None:
        return boxes

    sample = boxes[rows[:: len(rows) // _SAMPLE_ROWS + 1]]
    if form == "sizes" and _look_like_corners(sample, image_size):
        log.warning(
            f"{columns.path}: width and height look like the right and bottom edges. "
            "They are read as sizes; if they are edges, give --corners."
        )
    if np.abs(sample).max() <= LARGEST_FRACTION and np.abs(boxes[rows]).max() <= LARGEST_FRACTION:
        if options.image_size:
            log.info(f"{columns.path}: the boxes lie within 0..1, and are scaled by --image-size.")
            boxes[rows] *= np.tile(options.image_size, 2)
        else:
            log.warning(
                f"{columns.path}: all boxes lie within 0..1. They are read as pixels; "
                "if they are fractions of the image, give --image-size WxH to scale them."
            )
    return boxes


def _look_like_corners(boxes: Floats, image_size: tuple[int, int] | None) -> bool:
    """An edge lies beyond its opposite. A size near the origin does too, so more is asked."""
    near, far = boxes[:, :2], boxes[:, 2:]
    if (far > near).all(axis=1).mean() < 0.98:
        return False
    move_together = (far - near).var(axis=0).sum() < far.var(axis=0).sum() / 2
    overshoot = image_size is not None and (near + far > image_size).any(axis=1).mean() > 0.5
    return bool(move_together or overshoot)
