"""How far each box is mixed up with another."""

import numpy as np

from ..compiled import Records
from ..data.arrays import Floats
from .boxes import stronger_overlaps


def largest_overlaps(boxes: Records) -> Floats:
    """Each box's largest IoU with any other box of its frame."""
    order = np.arange(len(boxes), dtype=np.float32)
    to_the_right, to_the_left = (stronger_overlaps(boxes, way)[0] for way in (order, -order))
    return np.asarray(np.maximum(to_the_left, to_the_right))
