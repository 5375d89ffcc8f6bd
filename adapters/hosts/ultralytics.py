"""IHT inside ultralytics: `model.track(source, tracker=register())`."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from iht_plugin.plugins import LIVE_FPS, Floats, Image, Ints

from ..common import needs_extra
from .arrays import indexed_rows
from .base import HostedTracker

with needs_extra("ultralytics"):
    from ultralytics.trackers.track import TRACKER_MAP


def register() -> str:
    """Make `tracker_type: iht` known to ultralytics.

    Returns:
        The path of a tracker file that selects it.
    """
    TRACKER_MAP["iht"] = IHTTracker
    return str(Path(__file__).with_suffix(".yaml"))


class _Target(NamedTuple):
    is_activated: bool


class IHTTracker(HostedTracker):
    """The live tracker, as ultralytics builds and calls it.

    Args:
        args: The keys of the tracker file, as attributes: `frame_rate`, `config`, `use_color`,
            `use_classes` and `find_cuts`. Each is optional.
    """

    def __init__(self, args: object) -> None:
        self._given_rate: float | None = getattr(args, "frame_rate", None)
        self._predictor: Any = None
        keys = ("config", "use_color", "use_classes", "find_cuts")
        super().__init__(**{key: getattr(args, key) for key in keys if hasattr(args, key)})

    @staticmethod
    def setup_predictor(predictor: Any) -> None:
        """Ultralytics calls this once it has built a tracker for each stream."""
        for tracker in predictor.trackers:
            if isinstance(tracker, IHTTracker) and tracker.live.frame == 0:
                tracker._predictor = predictor
                tracker.reset()

    def reset(self) -> None:
        self._frame_rate = self._source_rate() if self._given_rate is None else self._given_rate
        self._ids: Ints = np.zeros(0, np.int64)
        super().reset()

    @property
    def tracked_stracks(self) -> list[_Target]:
        """When no box has an id, ultralytics hides the frame's boxes if one here is unconfirmed."""
        return [_Target(identity >= 0) for identity in self._ids.tolist()]

    def update(self, results: Any, img: Image | None = None, **_: object) -> Floats:
        """Track one frame. An oriented box is tracked by the upright box around it.

        Args:
            results: The frame's `Boxes` or `OBB`, as NumPy arrays.
            img: The picture, in OpenCV's order of colours.

        Returns:
            The box as it came, id, score, class and input row of each confirmed detection.
        """
        corners, scores, classes = results.xyxy, results.conf, results.cls
        self._ids = self._track(corners, scores, classes=classes, picture=img).ids
        boxes = results.xywhr if hasattr(results, "xywhr") else corners
        return indexed_rows(boxes, self._ids, scores, classes).astype(np.float32)

    def _source_rate(self) -> float:
        """The rate at which frames reach the tracker, after `vid_stride`."""
        predictor = self._predictor
        rate = getattr(predictor.dataset, "fps", None) if predictor else None
        if isinstance(rate, list):
            rate = rate[predictor.trackers.index(self)]
        return float(rate / predictor.args.vid_stride) if rate else LIVE_FPS
