"""IHT inside ultralytics: `model.track(source, tracker=register())`."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from iht_plugin.plugins import Floats, Image

from ..common import needs_extra
from .arrays import indexed_rows
from .base import HostedTracker

with needs_extra("ultralytics"):
    from ultralytics.trackers.track import TRACKER_MAP

USUAL_FRAME_RATE = 30.0  # frames a second, for a source that has no rate


def register() -> str:
    """Make `tracker_type: iht` known to ultralytics, and return a tracker file that selects it."""
    TRACKER_MAP["iht"] = IHTTracker
    return str(Path(__file__).with_suffix(".yaml"))


class _Target(NamedTuple):
    is_activated: bool


class IHTTracker(HostedTracker):
    """Ultralytics builds it, with the keys of the tracker file as the attributes of `args`."""

    tracked_stracks: list[_Target]
    """When no box has an id, ultralytics hides the frame's boxes if one here is unconfirmed."""

    def __init__(self, args: object) -> None:
        self._given_rate: float | None = getattr(args, "frame_rate", None)
        self._predictor: Any = None
        super().__init__(
            config=getattr(args, "config", None),
            use_color=getattr(args, "use_color", True),
            use_classes=getattr(args, "use_classes", False),
        )

    @staticmethod
    def setup_predictor(predictor: Any) -> None:
        """Ultralytics calls this once it has built a tracker for each stream."""
        for tracker in predictor.trackers:
            if isinstance(tracker, IHTTracker) and tracker.live.frame == 0:
                tracker._predictor = predictor
                tracker.reset()

    def reset(self) -> None:
        self._frame_rate = self._source_rate() if self._given_rate is None else self._given_rate
        self.tracked_stracks = []
        super().reset()

    def update(self, results: Any, img: Image | None = None, **_: object) -> Floats:
        """Box, id, score, class and input row of each confirmed detection.

        An oriented box is tracked by the upright box around it, and handed back as it came.
        """
        ids = self._track(results.xyxy, results.conf, classes=results.cls, picture=img).ids
        self.tracked_stracks = [_Target(identity >= 0) for identity in ids.tolist()]
        boxes = results.xywhr if hasattr(results, "xywhr") else results.xyxy
        return indexed_rows(boxes, ids, results.conf, results.cls).astype(np.float32)

    def _source_rate(self) -> float:
        """The rate at which frames reach the tracker, after `vid_stride`."""
        predictor = self._predictor
        rate = getattr(predictor.dataset, "fps", None) if predictor else None
        if isinstance(rate, list):
            rate = rate[predictor.trackers.index(self)]
        return float(rate / predictor.args.vid_stride) if rate else USUAL_FRAME_RATE
