"""From the odds of single links to prices that know of their rivals.

The odds are scaled until each tracklet has one successor or ends, and one predecessor or begins
(Sinkhorn). A price is minus the log of that share. None is below 0, so a path gains nothing
merely by having more links.
"""

import numpy as np

from ..clip.prepare import Clip
from ..compiled import kernel
from ..costs import LinkCost
from ..costs.learned.cost import LearnedCost, Network, load_network
from ..costs.learned.ends import MOST_ENDS, empty_shelf
from ..costs.learned.scene import Scene, describe_scene
from ..costs.motion import MotionCost
from ..data.arrays import Floats
from ..graph.graph import Prices
from ..graph.tracklets import HEAD, TAIL, Pairs, Tracklets
from ..settings import MotionSettings, Settings
from .paper import PrintedCost

_ROUNDS = 25
_SUREST = 14.0  # log-odds beyond this would only slow the scaling down


@kernel
def share_out(pairs: Pairs, costs: Floats, nodes: int) -> Prices:
    """Prices for links whose `costs` are minus their log-odds against no link."""
    odds = np.exp(np.minimum(-costs, _SUREST))
    alone = np.ones((2, nodes))  # the share of beginning, and of ending
    for index in range(len(odds)):
        alone[HEAD, pairs.target[index]] += odds[index]
    alone[HEAD] = 1 / np.sqrt(alone[HEAD])
    for _ in range(_ROUNDS):
        for end, own, other in (
            (TAIL, pairs.source, pairs.target),
            (HEAD, pairs.target, pairs.source),
        ):
            totals, others = alone[end], alone[1 - end]
            totals[:] = 1
            for index in range(len(odds)):
                totals[own[index]] += odds[index] * others[other[index]]
            for node in range(nodes):
                totals[node] = 1 / totals[node]
    stop = -np.log(alone)
    edge = np.maximum(costs, -_SUREST)
    for index in range(len(edge)):
        edge[index] += stop[TAIL, pairs.source[index]] + stop[HEAD, pairs.target[index]]
    return Prices(edge, stop, np.zeros(nodes), 0.0, 0.0, 0.0, True)


# Which link cost the settings ask for.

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
