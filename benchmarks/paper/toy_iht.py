"""The product's engine on the toy example."""

from functools import cache

import numpy as np

from iht_plugin import Detections, Feature, Settings, load_settings
from iht_plugin.clip.prepare import Preparation
from iht_plugin.data.arrays import Ints
from iht_plugin.engine.association import Association, sweep_clip
from iht_plugin.graph.graph import Graph, View
from iht_plugin.graph.tracklets import follow, owners, sums
from iht_plugin.rules import choose_rules
from iht_plugin.rules.relaxation import relaxation

from .toy import TIMES, UNKNOWN_COST, Toy

_NEVER = 1e5


@cache
def toy_settings(weight: float) -> Settings:
    """The `paper` preset with the toy's own costs."""
    return load_settings(
        "paper",
        {
            "point_size": 100,  # so that costs are in the toy's unit
            "max_gap_seconds": 1,  # edges join consecutive times
            "printed.velocity_boxes": 1,  # and cost the plain distance
            "printed.feature_weight": weight,
            "printed.unknown_cost": UNKNOWN_COST,
            "printed.min_support": 0,  # a single detection's alpha is its confidence
            "printed.full_support": 1,
            # Like its rivals, it is told that no target leaves and every detection is true.
            "printed.stop_cost": _NEVER,
            "printed.first_cost_limit": _NEVER,
            "printed.last_cost_limit": _NEVER,
            "printed.last_ratio": 1,
        },
    )


def iht(toy: Toy, weight: float, *, by_confidence: bool = True, validate: bool = True) -> Ints:
    settings, rng = toy_settings(weight), np.random.default_rng(0)
    # The dissimilarity repeats after 180 degrees, so the engine gets the doubled angle.
    looks = Feature.of("angle", 2 * np.radians(toy.looks.ravel()), toy.confidence.ravel())
    points = np.column_stack([toy.places.ravel(), np.zeros(toy.places.size)])
    detections = Detections.from_points(np.repeat(TIMES, 3), points, fps=1, features={"f": looks})
    rules = choose_rules(settings)
    clip = Preparation(detections, rules).whole
    association = Association.of_clip(clip, rules)

    def schedule(graph: Graph, view: View) -> Ints:
        if not by_confidence:
            return rng.permutation(len(graph.length))
        confidence = sums(follow(association.links.successor), clip.features.confidence[:, 0])
        return np.argsort(-confidence, kind="stable")

    sweeps = [criteria._replace(validate=validate) for criteria in _relaxation(settings)]
    sweep_clip(association, sweeps, schedule)
    ids = np.empty(len(detections), np.int64)
    ids[clip.sources] = owners(follow(association.links.successor))
    return ids.reshape(toy.places.shape)


_relaxation = cache(lambda settings: relaxation(choose_rules(settings)))
