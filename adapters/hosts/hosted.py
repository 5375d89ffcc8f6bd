"""What all hosts share: corners in, ids out, and the late answers on request."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from iht_plugin import Answer, Correction, Feature, LiveTracker, Rows, Settings, load_settings
from iht_plugin.data.arrays import as_column, as_table
from iht_plugin.data.tracks import joined_rows, no_rows

from .backlog import Backlog
from .picture import as_image, colors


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
        live, cues = self.live, dict(features or {})
        if self._use_classes and classes is not None and len(boxes):
            cues["class"] = Feature.from_labels(np.ravel(classes).tolist())
        if picture is not None:
            image = as_image(picture)
            if live.frame == 0:
                size = image.shape[1], image.shape[0]
                live = LiveTracker(self._frame_rate, self._settings, image_size=size)
            if self._use_color and "color" not in cues:
                cues |= colors(image, live.frame + 1, boxes, scores)

        answer = live.update(boxes, scores, frame=frame, features=cues)
        self.live = live
        if len(answer.settled):
            self._settled.add(answer.settled)
        if answer.corrections:
            self._corrections.add(answer.corrections)
        return answer
