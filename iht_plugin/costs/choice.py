"""Which link cost the settings ask for."""

from ..clip.prepare import Clip
from ..engine.tracklets import Tracklets
from ..settings import MotionSettings, Settings
from . import LinkCost
from .learned.cost import LearnedCost
from .learned.network import Network, load_network
from .learned.scene import Scene, describe_scene
from .learned.shelf import MOST_ENDS, empty_shelf
from .motion import MotionCost
from .printed import PrintedCost

_POINT_EAGERNESS = 1.5  # the noise of points spreads their density, and so raises every cost


def choose_cost(settings: Settings, are_points: bool, scene: Scene, network: Network) -> LinkCost:
    if settings.cost == "printed":
        return PrintedCost(settings.printed.miss_penalty, settings.printed.velocity_boxes)
    if settings.cost == "motion" or are_points:
        return _motion_cost(settings.motion, are_points)
    return LearnedCost(network, scene, settings.walker_weight)


def cost_for_clip(clip: Clip, sure: Tracklets, settings: Settings) -> LinkCost:
    """`sure` are the tracklets that are beyond doubt, which show what kind of scene this is."""
    scene, network = describe_scene(clip, sure), load_network(settings.weights)
    cost, rows = choose_cost(settings, clip.are_points, scene, network), len(clip.boxes)
    if isinstance(cost, LearnedCost):
        return cost._replace(shelf=empty_shelf(rows, min(2 * rows, MOST_ENDS)))
    return cost


def _motion_cost(motion: MotionSettings, are_points: bool) -> MotionCost:
    cost = MotionCost(**motion.model_dump(exclude={"point_noise"}))
    if not are_points:
        return cost
    return cost._replace(
        centre_noise=motion.point_noise, link_cost=motion.link_cost - _POINT_EAGERNESS
    )
