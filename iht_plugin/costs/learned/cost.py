"""Price links with the network and, where targets walk, with a Kalman filter beside it."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...compiled import Records
from ...engine.tracklets import Pairs, Tracklets
from .inputs import FLOORS, link_inputs
from .network import Network, log_odds
from .scene import Scene
from .shelf import Shelf

# The network judges a pair alone, and is too shy of it against making no link by about this much.
_EAGERNESS = 1.6
_MOST_OBJECTION = 3.0  # even a walker may turn back, and a feature must be able to say so
_BATCH = 1024  # so that the inputs stay in the processor's cache
_COLUMN = {name: column for column, name in enumerate(FLOORS)}


class LearnedCost(NamedTuple):
    network: Network
    scene: Scene
    walker_weight: float
    shelf: Shelf | None = None
    """Only for boxes that stay as they are."""

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        costs = np.empty(len(pairs.source))
        for start in range(0, len(costs), _BATCH):
            batch = slice(start, start + _BATCH)
            some = Pairs(pairs.source[batch], pairs.target[batch])
            costs[batch] = self.price(link_inputs(boxes, tracklets, some, self.scene, self.shelf))
        return costs

    def price(self, inputs: Floats) -> Floats:
        """The network knows every kind of scene, but the filter tells walkers apart better."""
        costs = -log_odds(self.network, inputs) - _EAGERNESS
        weight = self.walker_weight * _calmness(self.scene)
        if weight:
            costs += weight * np.minimum(_walker_cost(inputs) - costs / 2, _MOST_OBJECTION)
        return costs


def _calmness(scene: Scene) -> float:
    """1 where upright targets keep their course, and 0 where they dance, run or drive."""
    swerve = max(scene.swerve**2 - scene.jitter**2, 0) ** 0.5
    return max(min((0.16 - swerve) / 0.05, (0.9 - scene.aspect) / 0.3, 1), 0)


def _walker_cost(inputs: Floats) -> Floats:
    """Minus the log of a Student-t density. The inputs are logarithms already, to base 2."""
    surprise = np.minimum(inputs[:, _COLUMN["surprise"]], inputs[:, _COLUMN["raw_surprise"]])
    spread, resized = inputs[:, _COLUMN["spread"]], inputs[:, _COLUMN["usual_heights"]]
    return np.asarray(0.693 * (3.5 * surprise + spread + resized) + 1.4)
