"""Trackers that take and return plain arrays, in the layouts of SORT and of boxmot."""

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Feature
from iht_plugin.plugins import Floats, Ints, as_table

from .base import HostedTracker


class SortStyleTracker(HostedTracker):
    """The live tracker behind the `update` of SORT."""

    def update(self, dets: ArrayLike | None = None, *, frame: int | None = None) -> Floats:
        """From rows of corners and score to rows of corners and id, for the confirmed boxes.

        `frame` is this frame's number, for a caller that skips some.
        """
        table = as_table(dets, "dets", 5)
        ids = self._track(table[:, :4], table[:, 4], frame=frame).ids
        return np.column_stack([table[:, :4], ids])[ids >= 0]


class BoxmotStyleTracker(HostedTracker):
    """The live tracker behind the `update` of boxmot's trackers."""

    def update(
        self,
        dets: ArrayLike | None = None,
        img: ArrayLike | None = None,
        embs: ArrayLike | None = None,
        *,
        frame: int | None = None,
    ) -> Floats:
        """From rows of corners, score and class to rows of corners, id, score, class, input row.

        `embs` has an embedding for each row. `frame` is this frame's number, for a caller that
        skips some.
        """
        table = as_table(dets, "dets", 6)
        corners, scores, classes = table[:, :4], table[:, 4], table[:, 5]
        features = (
            {"embedding": Feature.of("embedding", embs)} if embs is not None and len(table) else {}
        )
        answer = self._track(
            corners, scores, classes=classes, picture=img, features=features, frame=frame
        )
        return indexed_rows(corners, answer.ids, scores, classes)


def indexed_rows(boxes: Floats, ids: Ints, scores: Floats, classes: Floats) -> Floats:
    """Box, id, score, class and input row of each confirmed detection."""
    return np.column_stack([boxes, ids, scores, classes, np.arange(len(ids))])[ids >= 0]
