"""What the offline tracker measures on a whole clip, measured here on the recent past."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..arrays import Floats
from ..clip.boxes import first_row
from ..compiled import Records
from ..costs.learned.scene import NOTHING_SURVEYED, survey
from ..engine.tracklets import NONE, Tracklets, follow
from ..finish.polish import NO_BENDS, Polish, choose_polish, measure_bends
from ..settings import Settings
from .window import Window

_MEMORY = 0.97  # what a measure keeps of its weight over a second


@dataclass
class Estimates:
    surveyed: Floats
    bends: Floats
    polish: Polish

    @classmethod
    def at_first(cls, fps: float, settings: Settings) -> Self:
        return cls(NOTHING_SURVEYED, NO_BENDS, choose_polish(NO_BENDS, 1 / fps, settings))

    def survey_scene(self, window: Window, fps: float) -> None:
        sums = survey(*_recent(window, 1.6 * fps, sure_only=True))
        self.surveyed = _MEMORY * self.surveyed + sums

    def renew_polish(self, window: Window, fps: float, settings: Settings) -> None:
        boxes, tracks = _recent(window, 4.0 * fps, sure_only=False)
        self.bends = _MEMORY * self.bends + measure_bends(boxes, tracks, 600)
        self.polish = choose_polish(self.bends, float(boxes["step"][-1]), settings)


def _recent(window: Window, frames: float, *, sure_only: bool) -> tuple[Records, Tracklets]:
    boxes = window["boxes"]
    start = first_row(boxes, boxes["frame"][-1] - frames)
    successor = window["successor"][start:]
    is_linked = (successor != NONE) & (window["notes"]["is_sure"][start:] | (not sure_only))
    return boxes[start:], follow(np.where(is_linked, successor - start, NONE))
