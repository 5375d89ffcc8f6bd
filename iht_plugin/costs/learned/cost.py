"""The learned motion cost: the network's log-odds, with a Kalman filter beside them."""

from typing import NamedTuple

import numpy as np

from ...compiled import Records, also_compiled, in_place, kernel
from ...data.arrays import Floats
from ...graph.tracklets import Pairs, Tracklets
from .ends import DescriptorCache
from .inputs import FLOORS, link_inputs
from .network import Network, log_odds
from .scene import Scene

# The network judges a pair alone, and is too shy of it against making no link by about this much.
_LINK_BONUS = 1.6
_MOST_OBJECTION = 3.0  # even a walker may turn back, and a feature must be able to say so
_UNSEEN_SECONDS, _SURE_UNSEEN = 0.5, 4.5  # across such a gap, log-odds beyond this count half
_SLIM_ASPECTS = (0.43, 0.47)  # width over height: a pedestrian's is about 0.4, a player's 0.5
_BATCH = 1024  # so that the inputs stay in the processor's cache
_GAP, _SURPRISE, _RAW_SURPRISE, _SPREAD, _RESIZED = map(
    list(FLOORS).index, ("gap_seconds", "surprise", "raw_surprise", "spread", "usual_heights")
)


class LearnedCost(NamedTuple):
    network: Network
    scene: Scene
    kalman_weight: float
    """The network knows every kind of scene, but the filter tells walkers apart better."""
    cache: DescriptorCache | None = None
    """Only for boxes that stay as they are."""

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        if self.cache is None:
            return _in_one_call(self, boxes, tracklets, pairs)
        costs = np.empty(len(pairs.source))
        for start in range(0, len(costs), _BATCH):
            batch = slice(start, start + _BATCH)
            inputs = link_inputs(boxes, tracklets, pairs.take(batch), self.scene, self.cache)
            costs[batch] = costs_of(inputs, self.network, self.kalman_weight)
        return costs


@kernel
def _in_one_call(cost: LearnedCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
    """For the few links of a live update, on which the calls themselves would take most time."""
    inputs = link_inputs(boxes, tracklets, pairs, cost.scene, None)
    return costs_of(inputs, cost.network, cost.kalman_weight)


@also_compiled
def costs_of(inputs: Floats, network: Network, kalman_weight: float) -> Floats:
    """Each link's cost, from the network's log-odds and the filter's part of the inputs."""
    costs = np.empty(len(inputs))
    _blend(log_odds(network, inputs), inputs, kalman_weight, costs)
    return costs


@in_place
def _blend(learned: Floats, inputs: Floats, kalman_weight: float, costs: Floats) -> None:
    for link in range(len(costs)):
        logs, cost = inputs[link], -learned[link] - _LINK_BONUS
        # Minus the log of a Student-t density. The inputs are logarithms already, to base 2.
        surprise = min(logs[_SURPRISE], logs[_RAW_SURPRISE])
        kalman = 0.693 * (3.5 * surprise + logs[_SPREAD] + logs[_RESIZED]) + 1.4
        cost += kalman_weight * min(kalman - cost / 2, _MOST_OBJECTION)
        # While a target is unseen it may do anything, and a feature must be able to say so.
        is_unseen = logs[_GAP] > np.log2(_UNSEEN_SECONDS)
        costs[link] = max(cost, (cost - _SURE_UNSEEN) / 2) if is_unseen else cost


def calmness(scene: Scene) -> float:
    """1 where upright targets keep their course, and 0 where they dance, run or drive."""
    bend = max(scene.deviation**2 - scene.jitter**2, 0) ** 0.5
    return max(min((0.16 - bend) / 0.05, (0.9 - scene.aspect) / 0.3, 1.0), 0.0)


def slimness(scene: Scene) -> float:
    """1 where boxes are as narrow as a pedestrian's, and 0 where targets stride or spread out."""
    return float(np.interp(scene.aspect, _SLIM_ASPECTS, (1, 0)))
