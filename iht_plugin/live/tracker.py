"""The live tracker as users see it."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..data.arrays import as_frames, as_numbers
from ..data.detections import CameraMotion, Detections
from ..data.feature import Feature
from ..data.tracks import Answer, Rows
from ..errors import InputError
from ..settings import Settings, load_settings


class LiveTracker:
    """Track a frame at a time. Each update gives ids at once, and the rows that have settled.

    Rows settle after the setting `delay_seconds`. `image_size` is width and height in pixels.
    """

    def __init__(
        self,
        fps: float = 30,
        config: str | Path | Settings | None = None,
        *,
        image_size: tuple[int, int] | None = None,
    ) -> None:
        # Imported here so that importing the package does not load numba.
        from .stream import Stream

        Detections.from_ltwh(None, None, fps=fps, image_size=image_size)  # checks both
        self._stream = Stream(load_settings(config), fps, image_size)

    @property
    def frame(self) -> int:
        """The number of the last frame, or 0 before the first."""
        return max(self._stream.clock.frame, 0)

    def update(
        self,
        boxes: ArrayLike | None,
        scores: ArrayLike | None = None,
        *,
        frame: int | None = None,
        features: Mapping[str, Feature] | None = None,
        camera: ArrayLike | None = None,
    ) -> Answer:
        """Take the next frame, or with `frame` a later one. Bad input changes nothing.

        `boxes` are rows of left, top, width, height, or of x, y for points. `camera` is a 2x3
        matrix that takes a pixel of the frame before to its place in this one.
        """
        number = int(as_frames([self.frame + 1 if frame is None else frame])[0])
        if number <= self._stream.clock.frame:
            raise InputError(f"frame is {number}, after frame {self.frame}. Frames must rise.")
        table = as_numbers(boxes, "boxes")
        build = Detections.from_points if table.shape[1:] == (2,) else Detections.from_ltwh
        detections = build(
            np.full(len(np.atleast_1d(table)), number), table, scores, features=features
        )
        if camera is not None:
            detections = detections.with_camera(
                CameraMotion.of([number], as_numbers(camera, "camera")[None])
            )
        return self._stream.update(number, detections)

    def flush(self) -> Rows:
        """Settle all that is left, as at the end of a clip. More frames may still follow."""
        return self._stream.flush()

    def save(self, path: str | PathLike[str]) -> None:
        """Write a checkpoint. An earlier one at this path stays until the new one is whole."""
        from .checkpoint import save

        save(self._stream, Path(path))

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Resume from a checkpoint, with the settings and weights that it was saved with."""
        from .checkpoint import load

        tracker = cls.__new__(cls)
        tracker._stream = load(Path(path))
        return tracker
