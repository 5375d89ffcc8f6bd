"""All that the live tracker keeps from one update to the next."""

from dataclasses import dataclass

import numpy as np

from ..costs.learned.cost import Network, load_network
from ..costs.learned.scene import scene_from
from ..data.arrays import Floats
from ..data.tracks import no_rows
from ..engine.association import Association
from ..graph.tracklets import Pairs, Tracklets
from ..rules import choose_rules
from ..settings import Settings
from .classes import class_costs
from .guesses import favour_guesses
from .intake import Estimates, Intake, Limits
from .limit import TargetLimit
from .window import Window


@dataclass
class Clock:
    frame: int = -1
    settled: int = -1
    """The last frame whose rows are finished."""
    sweeps: int = 0
    rows: int = 0
    """Input rows so far."""
    last_id: int = 0
    are_points: bool = False
    updates: int = 0
    """Those that had anything to do."""
    judged: int = -1
    """The frame in which the tracks were last judged."""
    step: float = 0.0
    """The seconds from one frame with boxes to the next."""


class Memory:
    def __init__(
        self,
        settings: Settings,
        fps: float,
        image_size: tuple[int, int] | None,
        network: Network | None = None,
    ) -> None:
        self.settings, self.fps, self.image_size = settings, float(fps), image_size
        self.network = network
        if network is None and settings.cost == "learned":
            self.network = load_network(settings.weights)
        self.clock, self.intake, self.window = Clock(step=1 / fps), Intake(), Window()
        self.waiting = no_rows(False)
        """Rows that are finished, and not yet due."""
        self.linked_rows = self.duplicates = self.surplus = 0
        """Counts of input rows, since it was built or resumed."""
        most = settings.max_targets
        self.target_limit = TargetLimit(most, settings.point_size) if most else None
        self.estimates = Estimates.at_first(fps, settings)
        self.delay = round(settings.delay_seconds * fps)
        """In frames."""
        self.rules = choose_rules(settings, self.network)
        self.limits, self.widest = Limits.of(settings), self.rules.criteria(1.0)
        self.needs_confident = not settings.is_auto("confident_score")
        scene = scene_from(self.estimates.surveyed, (0, 0, 1, 1))
        cost = self.rules.link_cost(scene, False, self.clock.step)
        clip, self.is_stale = self.window.clip(False, None), True
        """Whether the window has changed since the association was shown it."""
        self._association = Association(clip, self.window.links, cost, self.rules)
        self._association.prior_costs.append(self._prior_costs)

    @property
    def association(self) -> Association:
        """It is shown the window as it is now, which most updates have no need of."""
        association, window = self._association, self.window
        if self.is_stale:
            association.clip = window.clip(self.clock.are_points, self.image_size)
            association.links, self.is_stale = window.links, False
        return association

    def renew_cost(self) -> None:
        are_points, (right, bottom) = self.clock.are_points, self.corner
        scene = scene_from(self.estimates.surveyed, (0.0, 0.0, right, bottom))
        self.rules = choose_rules(self.settings, self.network, are_points=are_points)
        self._association.rules = self.rules
        self._association.cost = self.rules.link_cost(scene, are_points, self.clock.step)

    @property
    def corner(self) -> tuple[float, float]:
        right, bottom = self.image_size or self.intake.corner
        return float(right), float(bottom)

    def _prior_costs(self, tracklets: Tracklets, pairs: Pairs) -> Floats:
        costs = np.zeros(len(pairs.source))
        if self.rules.costs_are_log_odds:
            favour_guesses(self.window.state(), tracklets, pairs, costs)
        if self.intake.classes:
            costs += class_costs(self.window["notes"], tracklets, pairs)
        return costs
