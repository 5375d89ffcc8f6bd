"""Which link cost the settings ask for."""

from ..clip.prepare import Clip
from ..settings import Settings
from . import LinkCost
from .motion import MotionCost
from .printed import PrintedCost


def choose_cost(clip: Clip, settings: Settings) -> LinkCost:
    if settings.cost == "printed":
        return PrintedCost(settings.printed.miss_penalty, settings.printed.velocity_boxes)
    return MotionCost(**settings.motion.model_dump())
