"""Which frames a costly extractor looks at."""

import math
from typing import Annotated

from pydantic import Field

from iht_plugin.plugins import Frame

Rate = Annotated[float, Field(gt=0, le=1e6)]
"""Frames to look at in each second of the clip."""
USUAL_FPS = 25.0


class Pace:
    def __init__(self, rate: float) -> None:
        self.rate, self.slot = rate, -1

    def is_due(self, frame: Frame) -> bool:
        """True for the first frame in each slot of time, so that gaps do not upset the rate."""
        last, fps = self.slot, frame.fps or USUAL_FPS
        self.slot = math.floor((frame.number - 1) * min(self.rate, fps) / fps + 1e-6)
        return self.slot != last
