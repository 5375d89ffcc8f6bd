"""The learned cost in one compiled call, for the few links of a live update.

On so few, `LearnedCost` would spend most of its time in calling numpy. They agree but for rounding.
"""

from typing import NamedTuple

import numpy as np

from ...compiled import Records, helper, kernel
from ...data.arrays import Floats
from ...graph.tracklets import NONE, Pairs, Tracklets
from .cost import LINK_BONUS, MOST_OBJECTION, SURE_UNSEEN, UNSEEN_SECONDS, Network
from .ends import END, DescriptorCache, Trail
from .inputs import FLOORS, INPUTS, measure_links, take_logarithms
from .scene import Scene

_WIDTH = len(FLOORS)
_GAP, _SURPRISE, _RAW_SURPRISE, _SPREAD, _RESIZED = map(
    list(FLOORS).index, ("gap_seconds", "surprise", "raw_surprise", "spread", "usual_heights")
)


class QuickCost(NamedTuple):
    network: Network
    scene: Scene
    kalman_weight: float
    trail: Trail

    def __call__(self, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
        return _link_costs(self, boxes, tracklets, pairs)


@kernel
def _link_costs(cost: QuickCost, boxes: Records, tracklets: Tracklets, pairs: Pairs) -> Floats:
    links, network = len(pairs.source), cost.network
    slots = np.full((2, len(boxes)), NONE, np.int32)
    cache = DescriptorCache(slots, np.empty(2 * links, END), np.zeros(1, np.int64))
    records = np.empty(links, INPUTS)
    measure_links(boxes, tracklets, pairs, cost.scene, cost.trail, cache, records)
    table = records.view(np.float32).reshape(links, _WIDTH)
    take_logarithms(table)
    first = np.empty(len(network.first), np.float32)
    second, last = np.empty(len(network.second), np.float32), np.empty(1, np.float32)
    costs = np.empty(links)
    for link in range(links):
        inputs = table[link]
        _layer(network.first, inputs, first, 0.0)
        _layer(network.second, first, second, 0.0)
        _layer(network.last, second, last, -50.0)
        own, surprise = -last[0] - LINK_BONUS, min(inputs[_SURPRISE], inputs[_RAW_SURPRISE])
        kalman = 0.693 * (3.5 * surprise + inputs[_SPREAD] + inputs[_RESIZED]) + 1.4
        own += cost.kalman_weight * min(kalman - own / 2, MOST_OBJECTION)
        is_unseen = inputs[_GAP] > np.log2(UNSEEN_SECONDS)
        costs[link] = max(own, (own - SURE_UNSEEN) / 2) if is_unseen else own
    return costs


@helper
def _layer(weights: Floats, inputs: Floats, outputs: Floats, least: float) -> None:
    for unit in range(len(outputs)):
        total = weights[unit, len(inputs)]
        for column in range(len(inputs)):
            total += weights[unit, column] * inputs[column]
        outputs[unit] = max(total, least)
