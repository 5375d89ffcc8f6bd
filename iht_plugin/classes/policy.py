"""Which rows are tracked together, where classes are kept apart."""

from collections.abc import Callable

import numpy as np

from ..data.arrays import Ints
from ..data.detections import Detections
from ..errors import InputError
from ..settings import Settings, check_one_class
from .flicker import LEFT_OUT, steady_classes
from .vote import numbered


def rows_by_class(
    detections: Detections, settings: Settings, ids_without_classes: Callable[[], Ints] | None
) -> list[Ints] | None:
    """The rows to track together, class by class, or None if all are tracked at once.

    The ids of a run that ignores classes show which labels are strays. A second box on an object
    under such a label is in no class. Without that run, every label is believed.
    """
    if settings.classes != "separate" or detections.classes is None:
        return None
    names, classes = numbered(detections.classes)
    check_one_class(settings, len(names))
    if len(names) < 2:
        return None
    if ids_without_classes:
        classes = _steadied(detections, classes, ids_without_classes())
    for is_same, first, second, place in detections.constraints:
        if is_same and classes[first] != classes[second]:
            raise InputError(f"{place}: these are of two classes. Set classes=vote to join them.")
    order = np.argsort(classes, kind="stable")[np.count_nonzero(classes == LEFT_OUT) :]
    return np.split(order, np.flatnonzero(np.diff(classes[order])) + 1)


def _steadied(detections: Detections, classes: Ints, ids: Ints) -> Ints:
    steady = steady_classes(detections, classes, ids)
    # A row that a correction names is never left out, nor parted from its like by a new class.
    named = detections.corrected_rows
    steady[named] = np.where(steady[named] == LEFT_OUT, classes[named], steady[named])
    joined = [[first, second] for is_same, first, second, _ in detections.constraints if is_same]
    while parted := [
        pair for pair in joined if np.ptp(steady[pair]) and (steady[pair] != classes[pair]).any()
    ]:
        steady[parted] = classes[parted]
    return steady
