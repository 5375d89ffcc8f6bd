"""The base of all hosted trackers: corners in, ids out, and settled rows on request."""

from collections import deque
from collections.abc import Mapping
from pathlib import Path
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import (
    Answer,
    Correction,
    Detections,
    Feature,
    InputError,
    LiveTracker,
    Rows,
    Settings,
    load_settings,
)
from iht_plugin.plugins import Floats, Frame, Image, as_column, as_table, joined_rows, no_rows

from ..common import log
from ..features.color import Color


class HostedTracker:
    """A subclass adds the `update` that its host calls.

    With `use_color`, colour is measured wherever a picture is given. With `use_classes`, the
    detector's class is evidence like any other label; without it, classes are only handed back.
    """

    live: LiveTracker
    """Save it for a checkpoint, and set it to a loaded one to resume."""

    def __init__(
        self,
        frame_rate: float = 30.0,
        config: str | Path | Settings | None = None,
        *,
        use_color: bool = True,
        use_classes: bool = False,
    ) -> None:
        self._frame_rate, self._settings = frame_rate, load_settings(config)
        self._use_color, self._use_classes = use_color, use_classes
        self.reset()

    def reset(self) -> None:
        """Forget everything, as for a new video. Ids and frames count from 1 again."""
        self.live = LiveTracker(self._frame_rate, self._settings)
        self._settled = Backlog[Rows]("settled rows")
        self._corrections = Backlog[tuple[Correction, ...]]("corrections")

    def take_settled(self) -> Rows:
        """The rows that have settled since they were last taken."""
        return joined_rows([no_rows(are_points=False), *self._settled.take()])

    def take_corrections(self) -> list[Correction]:
        """The ids that were overturned since the last call, oldest first."""
        return [correction for some in self._corrections.take() for correction in some]

    def flush(self) -> Rows:
        """At the end of a video: all rows that have not been taken, whatever their age."""
        return joined_rows([*self._settled.take(), self.live.flush()])

    def _track(
        self,
        corners: ArrayLike,
        scores: ArrayLike | None,
        *,
        classes: ArrayLike | None = None,
        picture: ArrayLike | None = None,
        features: Mapping[str, Feature] | None = None,
        frame: int | None = None,
    ) -> Answer:
        boxes = as_table(corners, "boxes", 4)
        with np.errstate(invalid="ignore"):
            boxes[:, 2:] -= boxes[:, :2]
        scores = None if scores is None else as_column(scores, "scores", len(boxes))
        live, all_features = self.live, dict(features or {})
        if self._use_classes and classes is not None and len(boxes):
            all_features["class"] = Feature.from_labels(np.ravel(classes).tolist())
        if picture is not None:
            image = _as_image(picture)
            if live.frame == 0:
                size = image.shape[1], image.shape[0]
                live = LiveTracker(self._frame_rate, self._settings, image_size=size)
            if self._use_color and "color" not in all_features:
                all_features |= _color_feature(image, live.frame + 1, boxes, scores)

        answer = live.update(boxes, scores, frame=frame, features=all_features)
        self.live = live
        if len(answer.settled):
            self._settled.add(answer.settled)
        if answer.corrections:
            self._corrections.add(answer.corrections)
        return answer


MAX_BACKLOG = 10_000  # updates: over 5 minutes at 30 fps, and a bound on memory
Item = TypeVar("Item")


class Backlog(Generic[Item]):
    """Output that a host has no place for. Only the latest is kept, as most users never ask."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._items: deque[Item] = deque(maxlen=MAX_BACKLOG)
        self._added = 0

    def add(self, item: Item) -> None:
        self._items.append(item)
        self._added += 1

    def take(self) -> list[Item]:
        items = list(self._items)
        if lost := self._added - len(items):
            log.warning(
                f"The oldest {self._what} of {lost:,} updates were dropped. "
                f"Take them at least every {len(items):,} updates."
            )
        self._items.clear()
        self._added = 0
        return items


def _as_image(picture: ArrayLike) -> Image:
    """Blue, green and red, from a picture that may be grey or have an alpha channel."""
    image = np.asarray(picture)
    channels = np.atleast_3d(image).shape[2]
    is_picture = image.ndim in (2, 3) and image.size and channels in (1, 3, 4)
    if not is_picture or image.dtype != np.uint8:
        raise InputError(
            f"the picture has shape {image.shape} and type {image.dtype}. "
            "Expected (height, width, 3) of uint8, in the order blue, green, red."
        )
    return np.atleast_3d(image).repeat(3, axis=2) if channels == 1 else image[..., :3]


def _color_feature(
    image: Image, number: int, boxes: Floats, scores: Floats | None
) -> dict[str, Feature]:
    """The feature `color`, absent for the boxes that cannot be used."""
    usable = Detections(np.full(len(boxes), number), boxes).usable
    if not usable.any():
        return {}
    scores = np.ones(len(boxes)) if scores is None else scores
    found = Color().extract(Frame(number, image, boxes[usable], scores[usable]))
    values = np.zeros((len(boxes), found.values.shape[1]), found.values.dtype)
    confidence = np.zeros(len(boxes))
    values[usable], confidence[usable] = found.values, found.confidence
    return {"color": Feature(found.kind, values, confidence)}
