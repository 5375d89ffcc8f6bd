"""The paper's incremental IHT: add a frame, sweep, and hand out what has settled.

It runs at two speeds. Every frame's boxes are given ids by one assignment. The sweeps and the
other tasks take turns, one to an update, so that none is slow.
"""

import numpy as np

from ..appearance.pooling import pool_tracklets
from ..clip.prepare import check_crowd
from ..costs.cache import CostCache
from ..data.arrays import Ints
from ..data.sighting import Sighting
from ..data.tracks import Answer, Correction, Rows, no_rows
from ..errors import InputError
from ..graph.tracklets import NONE
from ..rules.log_odds import with_appearance
from . import tasks
from .classes import hold_classes
from .first_links import append_boxes, first_links
from .guesses import assign, open_pairs
from .ids import Terms, give_ids, spread_ids
from .intake import Arrivals
from .memory import Memory
from .scenery import look_for_cut, size_points
from .window import State

_YOUNG_UPDATES = 16  # until then the scene is surveyed on every frame, as little is known of it


class Stream(Memory):
    def update(self, sighting: Sighting) -> Answer:
        clock, frame = self.clock, sighting.frame
        self._check(sighting)
        if self.window.count and frame - clock.frame > max(
            self.fps, 2 * self.clock.step * self.fps
        ):
            tasks.close(self, frame - 1)  # the sweeps that the skipped frames would have had
        clock.frame, horizon = frame, frame - self.delay
        ids, corrections = self._add(sighting)
        if self.target_limit:
            ids, corrections = self.target_limit.give_ids(
                frame / self.fps, ids, sighting.coordinates, corrections
            )
        if self._is_busy():
            tasks.take_turn(self, horizon)
        else:
            clock.settled = max(clock.settled, horizon)
        return Answer(ids, self._hand_out(horizon), corrections)

    def flush(self) -> Rows:
        if self._is_busy():
            tasks.close(self, np.inf)
            tasks.settle(self, self.clock.frame)
        return self._hand_out(self.clock.frame)

    def _is_busy(self) -> bool:
        return bool(self.window.count) and self.intake.last_frame > self.clock.settled

    def _check(self, sighting: Sighting) -> None:
        rows, columns = sighting.coordinates.shape
        check_crowd(sighting.frame, rows)
        if sighting.features:
            self.window.check(sighting.features)
        if rows and self.clock.rows and (columns == 2) != self.clock.are_points:
            raise InputError("boxes and points cannot be mixed. Use one tracker for each.")

    def _add(self, sighting: Sighting) -> tuple[Ints, tuple[Correction, ...]]:
        """Put a frame into the window. Returns its ids, and those that they correct."""
        clock, intake, before = self.clock, self.intake, (self.corner, self.clock.step)
        ids = np.full(len(sighting.coordinates), NONE)
        if sighting.is_cut:
            intake.shot, intake.doubt = intake.shot + 1, 0
        arrivals = intake.arrivals(sighting, self.fps, self.settings, self.limits)
        if len(ids):
            clock.are_points = sighting.coordinates.shape[1] == 2
        state, start = self.window.state(arrivals.linked), self.window.count
        if arrivals.linked:
            self._append(state, sighting, arrivals)
            if start == 0 or before != (self.corner, clock.step):
                self.renew_cost()
            self._link_plainly(state, start)
        clock.rows += len(ids)
        self._guess(state, start)
        terms = Terms(intake.doubt == 0, self.needs_confident, clock.are_points)
        changed, clock.last_id = give_ids(state, arrivals, ids, clock.last_id, terms)
        return ids, tuple(Correction(*row) for row in changed.tolist())

    def _append(self, state: State, sighting: Sighting, arrivals: Arrivals) -> None:
        window, start, rows = self.window, self.window.count, arrivals.rows[: arrivals.linked]
        append_boxes(state, arrivals.boxes[: arrivals.linked], self.corner)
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
        self.clock.step, self.is_stale = float(arrivals.boxes[0]["step"]), True
        if window.columns is not layout:
            tasks.calibrate(self)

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
            tasks.survey(self)
        spread_ids(state, changed)

    def _guess(self, state: State, start: int) -> None:
        """Find the predecessors of the chains that have no id."""
        if not self.rules.costs_are_log_odds and start < len(state.boxes):
            tasks.sweep(self, self.clock.frame)
        # A chain that has grown shows its course, and may now be found to continue a known one.
        if self.rules.costs_are_log_odds and self._assign(state, start):
            self._assign(state, start)
        if self.intake.classes and hold_classes(state, start):
            spread_ids(state, 0)

    def _assign(self, state: State, start: int) -> bool:
        chains, pairs = open_pairs(state, start, self.widest)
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
