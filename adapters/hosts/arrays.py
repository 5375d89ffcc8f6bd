"""Trackers that take and return plain arrays, in the layouts of SORT and of boxmot."""

import math
import warnings
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Feature, InputError
from iht_plugin.plugins import Floats, Ints, as_numbers, as_table

from .base import HostedTracker

UPRIGHT_COLUMNS, ORIENTED_COLUMNS = 6, 7  # of a detection in boxmot


class SortStyleTracker(HostedTracker):
    """The live tracker behind the `update` of SORT."""

    _takes_pictures = False

    def update(self, dets: ArrayLike | None = None, *, frame: int | None = None) -> Floats:
        """Track one frame.

        Args:
            dets: Rows of left, top, right, bottom and score. None for an empty frame.
            frame: This frame's number, for a caller that skips some.

        Returns:
            A row of corners and id for each confirmed box.

        Raises:
            InputError: If an array has the wrong shape or type, or the frame's number goes back.
        """
        table = as_table(dets, "dets", 5)
        ids = self._track(table[:, :4], table[:, 4], frame=frame).ids
        return np.column_stack([table[:, :4], ids])[ids >= 0]


class BoxmotStyleTracker(HostedTracker):
    """The live tracker behind the `update` of boxmot's trackers."""

    def reset(self) -> None:
        super().reset()
        self._columns = UPRIGHT_COLUMNS

    def update(
        self,
        dets: ArrayLike | None = None,
        img: ArrayLike | None = None,
        embs: ArrayLike | None = None,
        *,
        detections: ArrayLike | None = None,
        frame: ArrayLike | None = None,
        timestamp_s: float | None = None,
    ) -> Floats:
        """Track one frame.

        Args:
            dets: Rows of box, score and class. A box is its corners, or if oriented its centre,
                width, height and angle in radians.
            img: The picture, in OpenCV's order of colours.
            embs: An embedding for each row.
            detections: boxmot 25's name for `dets`.
            frame: boxmot 25's name for `img`, or this frame's number for a caller that skips some.
            timestamp_s: The capture time, which tells how many frames were skipped.

        Returns:
            A row of box, id, score, class and input row for each confirmed detection.

        Raises:
            InputError: If an array has the wrong shape or type, or the frame's number goes back.
            TypeError: If the rows or the picture are given under both names.
        """
        if detections is not None:
            if dets is not None:
                raise TypeError("dets and detections are two names for the rows. Give one.")
            dets = detections
        if frame is not None and np.ndim(frame) >= 2:
            if img is not None:
                raise TypeError("img and frame are two names for the picture. Give one.")
            img, frame = frame, None
        table = self._as_rows(dets)
        boxes, scores, classes = table[:, :-2], table[:, -2], table[:, -1]
        corners = boxes if table.shape[1] == UPRIGHT_COLUMNS else _corners_around(boxes)
        features = (
            {"embedding": Feature.of("embedding", embs)} if embs is not None and len(table) else {}
        )
        number = self._number_at(timestamp_s) if frame is None else cast(int, frame)
        answer = self._track(
            corners, scores, classes=classes, picture=img, features=features, frame=number
        )
        self._columns = table.shape[1]
        is_timed = timestamp_s is not None and math.isfinite(timestamp_s)
        self._timestamp = timestamp_s if is_timed else None
        return indexed_rows(boxes, answer.ids, scores, classes)

    def _as_rows(self, dets: ArrayLike | None) -> Floats:
        """An empty frame that does not show its layout has that of the frame before."""
        table = as_numbers(dets, "dets")
        if table.shape == (0,):
            return table.reshape(0, self._columns)
        if table.shape[1:] not in ((UPRIGHT_COLUMNS,), (ORIENTED_COLUMNS,)):
            raise InputError(
                f"dets has shape {table.shape}. Expected (rows, {UPRIGHT_COLUMNS}), "
                f"or (rows, {ORIENTED_COLUMNS}) for oriented boxes."
            )
        return table

    def _number_at(self, timestamp: float | None) -> int:
        """By default boxmot tracks a frame whatever its timestamp, so none is refused here."""
        step = self._frames_until(timestamp)
        if step is None:
            problem = f"timestamp_s {timestamp} does not follow {self._timestamp}"
            warnings.warn(f"{problem}, so this counts as the next frame.", stacklevel=3)
        return self.live.frame + (step or 1)


def _corners_around(oriented: Floats) -> Floats:
    """The upright box around each oriented one, and NaN for one that has no area."""
    centres, sides, angles = oriented[:, :2], oriented[:, 2:4], oriented[:, 4:]
    with np.errstate(invalid="ignore", over="ignore"):
        halves = np.where(sides > 0, sides / 2, np.nan)
        reach = halves * np.abs(np.cos(angles)) + halves[:, ::-1] * np.abs(np.sin(angles))
        return np.concatenate([centres - reach, centres + reach], axis=1)


def indexed_rows(boxes: Floats, ids: Ints, scores: Floats, classes: Floats) -> Floats:
    """Box, id, score, class and input row of each confirmed detection."""
    columns = np.array([ids, scores, classes, np.arange(len(ids))], np.float64)
    return np.concatenate([boxes, columns.T], axis=1).compress(ids >= 0, axis=0)
