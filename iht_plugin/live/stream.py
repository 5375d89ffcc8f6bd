"""The paper's incremental IHT: add a frame, sweep, and hand out what has settled.

It runs at two speeds. Every frame's boxes are given ids by one assignment. The sweeps and the
other tasks take turns, one to an update, so that none is slow.
"""

from dataclasses import dataclass

import numpy as np

from ..appearance.pooling import pool_tracklets
from ..clip.boxes import first_row
from ..clip.prepare import check_crowd
from ..costs.cache import CostCache
from ..costs.learned.cost import Network, load_network
from ..costs.learned.scene import scene_from
from ..data.arrays import Floats, Ints
from ..data.sighting import Sighting
from ..data.tracks import Answer, Correction, Rows, joined_rows, no_rows
from ..engine.association import Association, associate, recent_first
from ..errors import InputError
from ..graph.tracklets import NONE, Pairs, Tracklets, follow
from ..rules import choose_rules
from ..rules.log_odds import with_appearance
from ..rules.relaxation import sliding
from ..settings import Settings
from .classes import class_costs, hold_classes
from .first_links import append_boxes, first_links
from .guesses import adopt_links, assign, favour_guesses, open_pairs, revise
from .ids import Terms, give_ids, spread_ids, trace_back
from .intake import Arrivals, Estimates, Intake, Limits
from .limit import TargetLimit
from .scenery import look_for_cut, size_points
from .settling import mark_objects, settled_rows
from .window import State, Window, choose_gallery

_ENDED_SECONDS = 0.3  # a tracklet that was seen since then may yet go on
_YOUNG_UPDATES = 16  # until then the scene is surveyed on every frame, as little is known of it
_CLOSING_SWEEPS = 10  # every level of relaxation, in both directions
_SWEEPS_PER_DELAY = 25  # at least, so that each level of relaxation has its turns
_SWEEP_SECONDS = 0.2  # from one sweep to the next. More often gains little.
_FORGIVEN_DRIFT = 0.1  # a window has so few targets that a steady feature may seem to drift
_JUDGED_SECONDS = 1.0  # of settled rows, with which the unsettled ones are judged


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


class Stream:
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
        self.estimates, self._limits = Estimates.at_first(fps, settings), Limits.of(settings)
        self._delay = round(settings.delay_seconds * fps)
        self._needs_confident = not settings.is_auto("confident_score")
        self.rules = choose_rules(settings, self.network)
        self._widest = self.rules.criteria(1.0)
        scene = scene_from(self.estimates.surveyed, (0, 0, 1, 1))
        cost = self.rules.link_cost(scene, False, self.clock.step)
        clip, self._is_stale = self.window.clip(False, None), True
        self._association = Association(clip, self.window.links, cost, self.rules)
        self._association.prior_costs.append(self._prior_costs)

    def update(self, sighting: Sighting) -> Answer:
        clock, frame = self.clock, sighting.frame
        self._check(sighting)
        if self.window.count and frame - clock.frame > max(
            self.fps, 2 * self.clock.step * self.fps
        ):
            self._close(frame - 1)  # the sweeps that the skipped frames would have had
        clock.frame, horizon = frame, frame - self._delay
        ids, corrections = self._add(sighting)
        if self.target_limit:
            ids, corrections = self.target_limit.give_ids(
                frame / self.fps, ids, sighting.coordinates, corrections
            )
        if self._is_busy():
            self._take_turn(horizon)
        else:
            clock.settled = max(clock.settled, horizon)
        return Answer(ids, self._hand_out(horizon), corrections)

    def flush(self) -> Rows:
        if self._is_busy():
            self._close(np.inf)
            self._settle(self.clock.frame)
        return self._hand_out(self.clock.frame)

    @property
    def association(self) -> Association:
        """It is shown the window as it is now, which most updates have no need of."""
        association, window = self._association, self.window
        if self._is_stale:
            association.clip = window.clip(self.clock.are_points, self.image_size)
            association.links, self._is_stale = window.links, False
        return association

    def renew_cost(self) -> None:
        are_points, (right, bottom) = self.clock.are_points, self._corner
        scene = scene_from(self.estimates.surveyed, (0.0, 0.0, right, bottom))
        self.rules = choose_rules(self.settings, self.network, are_points=are_points)
        self._association.rules = self.rules
        self._association.cost = self.rules.link_cost(scene, are_points, self.clock.step)

    @property
    def _corner(self) -> tuple[float, float]:
        right, bottom = self.image_size or self.intake.corner
        return float(right), float(bottom)

    def _is_busy(self) -> bool:
        return bool(self.window.count) and self.intake.last_frame > self.clock.settled

    def _check(self, sighting: Sighting) -> None:
        rows, columns = sighting.coordinates.shape
        check_crowd(sighting.frame, rows)
        if sighting.features:
            self.window.check(sighting.features)
        if rows and self.clock.rows and (columns == 2) != self.clock.are_points:
            raise InputError("boxes and points cannot be mixed. Use one tracker for each.")

    # What is done in every update.

    def _add(self, sighting: Sighting) -> tuple[Ints, tuple[Correction, ...]]:
        """Put a frame into the window. Returns its ids, and those that they correct."""
        clock, intake, before = self.clock, self.intake, (self._corner, self.clock.step)
        ids = np.full(len(sighting.coordinates), NONE)
        if sighting.is_cut:
            intake.shot, intake.doubt = intake.shot + 1, 0
        arrivals = intake.arrivals(sighting, self.fps, self.settings, self._limits)
        if len(ids):
            clock.are_points = sighting.coordinates.shape[1] == 2
        state, start = self.window.state(arrivals.linked), self.window.count
        if arrivals.linked:
            self._append(state, sighting, arrivals)
            if start == 0 or before != (self._corner, clock.step):
                self.renew_cost()
            self._link_plainly(state, start)
        clock.rows += len(ids)
        self._guess(state, start)
        terms = Terms(intake.doubt == 0, self._needs_confident, clock.are_points)
        changed, clock.last_id = give_ids(state, arrivals, ids, clock.last_id, terms)
        return ids, tuple(Correction(*row) for row in changed.tolist())

    def _append(self, state: State, sighting: Sighting, arrivals: Arrivals) -> None:
        window, start, rows = self.window, self.window.count, arrivals.rows[: arrivals.linked]
        append_boxes(state, arrivals.boxes[: arrivals.linked], self._corner)
        window.count, layout = start + len(rows), window.columns
        window["sources"][start:] = self.clock.rows + rows
        self.linked_rows += len(rows)
        self.duplicates += arrivals.duplicates
        if sighting.features or window.kinds:
            features = {name: feature.take(rows) for name, feature in sighting.features.items()}
            window.set_features(start, features, self.rules.compares_by_hellinger)
        if sighting.classes is not None:
            labels = self.intake.class_numbers(sighting.classes)[rows]
            state.notes["label"][start:] = state.notes["held_label"][start:] = labels
        self.clock.step, self._is_stale = float(arrivals.boxes[0]["step"]), True
        if window.columns is not layout:
            self.association.calibrate(_FORGIVEN_DRIFT)

    def _link_plainly(self, state: State, start: int) -> None:
        """Make the links that need no cost, and see what they show of the scene."""
        intake, settings, updates, changed = self.intake, self.settings, self.clock.updates, start
        if self.clock.are_points:
            if settings.is_auto("point_size") and size_points(state, intake, updates + 1):
                self.association.cost_cache = CostCache()
        elif start:
            guesses_camera = settings.camera and not intake.is_camera_given
            shift, matched, changed = first_links(
                state,
                (intake.shift[0], intake.shift[1]),
                guesses_camera,
                self.rules.matches_by_iou_first,
            )
            if guesses_camera:
                last = state.boxes[-1]
                intake.shift = list(shift)
                intake.camera = [float(last["pan_x"]), float(last["pan_y"]), float(last["zoom"])]
            look_for_cut(state, intake, matched)
        if updates < _YOUNG_UPDATES:
            self._survey()
        spread_ids(state, changed)

    def _guess(self, state: State, start: int) -> None:
        """Find the predecessors of the chains that have no id."""
        if not self.rules.costs_are_log_odds and start < len(state.boxes):
            self._sweep(self.clock.frame)
        # A chain that has grown shows its course, and may now be found to continue a known one.
        if self.rules.costs_are_log_odds and self._assign(state, start):
            self._assign(state, start)
        if self.intake.classes and hold_classes(state, start):
            spread_ids(state, 0)

    def _assign(self, state: State, start: int) -> bool:
        chains, pairs = open_pairs(state, start, self._widest)
        if len(pairs.source) == 0:
            return False
        costs = self._association.cost(state.boxes, chains, pairs)
        if self.window.kinds and self.association.has_features:
            features, model = self.association.clip.features, self.association.model
            appearance = pool_tracklets(state.boxes, features, model, chains)
            costs = with_appearance(state.boxes, chains, appearance, pairs, costs)
        has_grown = assign(state, chains, pairs, costs)
        spread_ids(state, int(chains.first[pairs.target].min()))
        return has_grown

    def _hand_out(self, horizon: int) -> Rows:
        waiting = self.waiting
        if len(waiting.frames) == 0:
            return no_rows(self.clock.are_points)
        due = int(waiting.frames.searchsorted(horizon, "right"))
        self.waiting = waiting.take(slice(due, None))
        rows = waiting.take(slice(due))
        if self.target_limit is None:
            return rows
        seated = self.target_limit.settle(rows, self.fps)
        self.surplus += int(np.sum(rows.sources != NONE) - np.sum(seated.sources != NONE))
        self.target_limit.forget(horizon / self.fps - self.settings.max_gap_seconds)
        return seated

    # What takes turns.

    def _take_turn(self, horizon: int) -> None:
        clock, longest = self.clock, self.settings.delay_seconds / _SWEEPS_PER_DELAY
        period = max(round(min(_SWEEP_SECONDS, longest) / self.clock.step), 1)  # in updates
        rounds, turn = divmod(clock.updates, period)
        clock.updates += 1
        if turn == 0 and (self.rules.costs_are_log_odds or self.intake.last_frame < clock.frame):
            self._sweep(clock.frame)
        if turn == 1 % period or turn == 3:
            self._run_task(rounds if period < 4 else 2 * rounds + (turn == 3))
        if horizon > clock.settled:
            # Up to the next turn but two, which then has nothing else to do.
            ahead = (2 - turn - 1) % period + (period if period > 1 else 0)
            self._settle(horizon + round(ahead * self.clock.step * self.fps))

    def _run_task(self, number: int) -> None:
        """What the offline tracker does once is done here about once a second."""
        seconds, turn = divmod(number, 12)
        if turn == 0:
            self._survey()
        elif turn == 2:
            self.estimates.renew_smoothing(self.window, self.fps, self.settings)
        elif turn == 4 and (seconds < 4 or seconds % 3 == 0):
            self.association.calibrate(_FORGIVEN_DRIFT)
        elif turn in (1, 5, 9):
            self._undo_mistakes(self.clock.frame)
        elif turn == 6:
            self._judge()
        elif turn == 8:
            self._reidentify(self.clock.frame)
        elif turn == 10:
            self._forget()

    def _sweep(self, frame: float) -> None:
        now, settled_until = frame / self.fps, (self.clock.settled + 0.5) / self.fps
        sweep, has_features = self.clock.sweeps, self.association.has_features
        criteria = sliding(self.rules, sweep, now, settled_until, self.clock.step, has_features)
        self.clock.sweeps += 1
        tracklets, _, candidates, _, edges, graph = associate(
            self.association, [criteria], recent_first
        )
        state = self.window.state()
        revise(state, tracklets, graph, candidates.take(edges))
        spread_ids(state, 0)

    def _prior_costs(self, tracklets: Tracklets, pairs: Pairs) -> Floats:
        costs = np.zeros(len(pairs.source))
        if self.rules.costs_are_log_odds:
            favour_guesses(self.window.state(), tracklets, pairs, costs)
        if self.intake.classes:
            costs += class_costs(self.window["notes"], tracklets, pairs)
        return costs

    def _close(self, frame: float) -> None:
        """Decide all that is old enough by this frame."""
        self.estimates.renew_smoothing(self.window, self.fps, self.settings)
        for sweep in range(_CLOSING_SWEEPS):
            self._sweep(frame)
            if sweep == _CLOSING_SWEEPS // 2:
                self._undo_mistakes(frame)
        self._reidentify(frame)
        self._judge()

    def _settle(self, last: int) -> None:
        clock = self.clock
        if clock.frame - clock.judged > self._delay / 2:
            self._judge()
        first, clock.settled = clock.settled + 1, max(clock.settled, last)
        if last >= max(first, self.window["boxes"][0]["frame"]):
            rows, clock.last_id = settled_rows(
                self.window,
                self.association.clip,
                (first, last),
                self.estimates.smoothing,
                self.fps,
                clock.last_id,
            )
            self.waiting = joined_rows([self.waiting, rows]) if len(self.waiting) else rows

    def _survey(self) -> None:
        self.estimates.survey_scene(self.window, self.fps)
        self.renew_cost()

    def _judge(self) -> None:
        start = first_row(self.window["boxes"], self.clock.settled - _JUDGED_SECONDS * self.fps)
        # The last margin decides nearly every guess. The paper's last criteria may refuse many.
        likely = self.window["guess" if self.rules.costs_are_log_odds else "successor"]
        mark_objects(self.window["notes"], self.association.clip, likely, start, self.settings)
        self.clock.judged = self.clock.frame

    def _undo_mistakes(self, frame: float) -> None:
        since = (self.clock.settled + 0.5) / self.fps
        self.association.undo_mistakes(
            self.window["guess"], since, frame / self.fps - _ENDED_SECONDS
        )

    def _reidentify(self, frame: float) -> None:
        if self.association.has_features:
            self.association.reidentify(
                frame / self.fps - min(self.settings.delay_seconds / 4, 1.0)
            )
            adopt_links(self.window.state(), 0)
            spread_ids(self.window.state(), 0)

    def _forget(self) -> None:
        window, boxes = self.window, self.window["boxes"]
        old = first_row(
            boxes, self.clock.settled - (self.settings.max_gap_seconds + 1.5) * self.fps
        )
        if old == 0:
            return
        tracklets, features = follow(window["successor"]), self.association.clip.features
        dropped = window.drop(
            choose_gallery(boxes, window["notes"], features, tracklets, window["successor"], old)
        )
        self.association.cost_cache.renumber(dropped)
        self._is_stale = True
        trace_back(window.state())
