"""Which link cost the settings ask for."""

from ..clip.prepare import Clip
from ..engine.tracklets import Tracklets
from ..settings import Settings
from . import LinkCost
from .learned.cost import LearnedCost
from .learned.network import load_network
from .learned.scene import describe_scene
from .motion import MotionCost
from .printed import PrintedCost


def choose_cost(clip: Clip, sure: Tracklets, settings: Settings) -> LinkCost:
    """`sure` are the tracklets that are beyond doubt, which show what kind of scene this is."""
    if settings.cost == "printed":
        return PrintedCost(settings.printed.miss_penalty, settings.printed.velocity_boxes)
    if settings.cost == "motion" or clip.are_points:
        return MotionCost(**settings.motion.model_dump())
    return LearnedCost(
        load_network(settings.weights), describe_scene(clip, sure), settings.walker_weight
    )
