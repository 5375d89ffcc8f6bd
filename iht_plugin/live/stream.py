"""The paper's incremental IHT: add a frame, sweep once, and hand out what has settled."""

from dataclasses import dataclass

import numpy as np

from ..clip.boxes import first_row, make_boxes
from ..clip.prepare import check_crowd
from ..compiled import Records
from ..costs.learned.cost import Network, load_network
from ..costs.learned.scene import scene_from
from ..data.arrays import Ints
from ..data.detections import Detections
from ..data.tracks import Answer, Correction, Rows, no_rows
from ..engine.association import Association, associate, recent_first
from ..engine.iou_links import link_by_iou
from ..errors import InputError
from ..graph.tracklets import NONE, Tracklets, follow
from ..postprocess.rows import excerpt, finished_rows
from ..postprocess.smoothing import REACH
from ..rules import choose_rules
from ..rules.relaxation import sliding
from ..settings import Settings
from .ids import assign_ids_at_once, assign_settled_ids, associate_low_scores, best_guesses
from .intake import Estimates, Intake
from .window import Window, choose_gallery

_ENDED_SECONDS = 0.3  # a tracklet that was seen since then may yet go on
_YOUNG_SWEEPS = 16  # until then the scene is surveyed on every frame, as little is known of it
_CLOSING_SWEEPS = 10  # every level of relaxation, in both directions
_LONG_DELAY_FRAMES = 30  # beside such a delay, one frame more goes unnoticed


@dataclass
class Clock:
    frame: int = -1
    settled: int = -1
    """The last frame that has been handed out."""
    sweeps: int = 0
    rows: int = 0
    """Input rows so far."""
    last_id: int = 0
    are_points: bool = False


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
        self.clock, self.intake, self.window = Clock(), Intake(), Window()
        self.linked_rows = 0
        """How many rows have scored enough to be linked, since it was built or resumed."""
        self.estimates = Estimates.at_first(fps, settings)
        scene = scene_from(self.estimates.surveyed, (0.0, 0.0, 1.0, 1.0))
        self.rules = choose_rules(settings, self.network)
        cost = self.rules.link_cost(scene, False)
        self.association = Association(
            self.window.clip(False, None), self.window.links, cost, self.rules
        )

    def update(self, frame: int, detections: Detections) -> Answer:
        clock, ids = self.clock, np.full(len(detections), NONE)
        self._check(frame, detections)
        if self.window.count and frame - clock.frame > max(self.fps, 2 * self._step * self.fps):
            self._close(frame - 1)  # the sweeps that the skipped frames would have had
        clock.frame, start = frame, self.window.count
        fresh, rows, low_scoring = self.intake.boxes(detections, self.fps, self.settings)
        self._add(detections, fresh, rows)
        clock.rows += len(detections)
        self.linked_rows += len(rows)
        horizon = frame - round(self.settings.delay_seconds * self.fps)
        if not self._is_busy():
            clock.settled = max(clock.settled, horizon)
            return Answer(ids, no_rows(clock.are_points))
        if clock.sweeps < _YOUNG_SWEEPS:
            self._survey()
        tracklets, guesses = self._sweep(frame)
        boxes, notes = self.window["boxes"], self.window["notes"]
        ids[rows], changed, clock.last_id = assign_ids_at_once(
            boxes, notes, tracklets, guesses, start, clock.last_id
        )
        if len(low_scoring):
            frames, places = detections.frames[low_scoring], detections.coordinates[low_scoring]
            unused = make_boxes(frames, places, self.fps, self.settings.point_size)
            ids[low_scoring] = associate_low_scores(boxes, notes, unused, ids)
        corrections = tuple(Correction(*row) for row in changed.tolist())
        # An update that has a periodic task leaves the settling to the next, if that comes soon.
        can_wait = horizon - clock.settled == 1 and frame - horizon > _LONG_DELAY_FRAMES
        if self._run_periodic_task(tracklets, guesses) and can_wait:
            return Answer(ids, no_rows(clock.are_points), corrections)
        return Answer(ids, self._settle(horizon), corrections)

    def flush(self) -> Rows:
        if not self._is_busy():
            return no_rows(self.clock.are_points)
        self._close(np.inf)
        return self._settle(self.clock.frame)

    def refresh(self) -> None:
        """Show the association the window as it is now."""
        association = self.association
        association.clip = self.window.clip(self.clock.are_points, self.image_size)
        association.links = self.window.links

    def renew_cost(self) -> None:
        right, bottom = self.image_size or self.intake.corner
        scene = scene_from(self.estimates.surveyed, (0.0, 0.0, float(right), float(bottom)))
        self.association.cost = self.rules.link_cost(scene, self.clock.are_points)

    @property
    def _step(self) -> float:
        return float(self.window["boxes"]["step"][-1])

    def _is_busy(self) -> bool:
        return bool(self.window.count and self.window["boxes"]["frame"][-1] > self.clock.settled)

    def _check(self, frame: int, detections: Detections) -> None:
        check_crowd(frame, len(detections))
        if detections.features:
            self.window.check(detections.features)
        if len(detections) and self.clock.rows and detections.are_points != self.clock.are_points:
            raise InputError("boxes and points cannot be mixed. Use one tracker for each.")

    def _add(self, detections: Detections, boxes: Records, rows: Ints) -> None:
        """Put some rows of a frame into the window, and make their IoU matches."""
        window, settings, start = self.window, self.settings, self.window.count
        if len(detections):
            self.clock.are_points = detections.are_points
        if len(rows) == 0:
            return
        features = {name: feature.take(rows) for name, feature in detections.features.items()}
        layout = window.columns
        window.append(boxes, self.clock.rows + rows, features, self.rules.compares_by_hellinger)
        self.refresh()
        if window.columns is not layout:
            self.association.calibrate()
        if start and not detections.are_points:
            earlier = start - window["boxes"]["crowd"][start - 1]
            offsets = np.array([earlier, start, window.count])
            if settings.camera:
                self.intake.guess_camera(window["boxes"], offsets)
            if self.rules.matches_by_iou_first:
                link_by_iou(window["boxes"], offsets, window.links)
                window["notes"]["is_sure"][earlier:start] = (
                    window["successor"][earlier:start] != NONE
                )
        self.renew_cost()

    def _sweep(self, frame: float) -> tuple[Tracklets, Ints]:
        """Returns the nodes of the sweep, and the best guess of each one's predecessor."""
        now, settled_until = frame / self.fps, (self.clock.settled + 0.5) / self.fps
        sweep, has_features = self.clock.sweeps, self.association.has_features
        criteria = sliding(self.rules, sweep, now, settled_until, self._step, has_features)
        self.clock.sweeps += 1
        tracklets, _, candidates, _, edges, graph = associate(
            self.association, [criteria], recent_first
        )
        cheapest_first = np.argsort(graph.costs.edge, kind="stable")
        return tracklets, best_guesses(graph, candidates, edges, cheapest_first)

    def _close(self, frame: float) -> None:
        """Decide all that is old enough by this frame."""
        self.estimates.renew_smoothing(self.window, self.fps, self.settings)
        for sweep in range(_CLOSING_SWEEPS):
            tracklets, guesses = self._sweep(frame)
            if sweep == _CLOSING_SWEEPS // 2:
                self._undo_mistakes(frame, tracklets, guesses)
        self._reidentify(frame)

    def _settle(self, last: int) -> Rows:
        clock, boxes, smoothing = self.clock, self.window["boxes"], self.estimates.smoothing
        first, clock.settled = clock.settled + 1, max(clock.settled, last)
        if last < max(first, boxes["frame"][0]):
            return no_rows(clock.are_points)
        reach = int(REACH * smoothing.sigmas.max() * self.fps) + 1
        early, start, stop, late = map(
            self._row_of, (first - reach, first, last + 1, last + reach + 1)
        )
        tracklets, needed = follow(self.window["successor"]), self.settings.min_track_seconds
        nodes, ids, clock.last_id = assign_settled_ids(
            boxes, self.window["notes"], tracklets, (start, stop), needed, clock.last_id
        )
        order = np.argsort(ids)
        tracks = excerpt(tracklets, nodes[order], early, late)
        return finished_rows(self.association.clip, tracks, ids[order], smoothing, first, last)

    def _row_of(self, frame: float) -> int:
        """The first row that is not before this frame."""
        return first_row(self.window["boxes"], frame)

    # What the offline tracker does once is done here about once a second. Each job has a frame
    # of its own, so that no update is slow.

    def _run_periodic_task(self, tracklets: Tracklets, guesses: Ints) -> bool:
        period, frame = max(round(1 / self._step), 12), self.clock.frame
        seconds, turn = divmod(self.clock.sweeps, period)
        if turn == 0:
            self._survey()
        elif turn == 2:
            self.estimates.renew_smoothing(self.window, self.fps, self.settings)
        elif turn == 4 and (seconds < 4 or seconds % 3 == 0):
            self.association.calibrate()
        elif turn % 6 == 0 or turn == period - 1:
            self._undo_mistakes(frame, tracklets, guesses)
        elif turn == 8:
            self._reidentify(frame)
        elif turn == 10:
            self._forget()
        else:
            return False
        return True

    def _survey(self) -> None:
        self.estimates.survey_scene(self.window, self.fps)
        self.renew_cost()

    def _undo_mistakes(self, frame: float, tracklets: Tracklets, guesses: Ints) -> None:
        likely, nodes = self.window["successor"].copy(), np.flatnonzero(guesses != NONE)
        likely[tracklets.last[guesses[nodes]]] = tracklets.first[nodes]
        since = (self.clock.settled + 0.5) / self.fps
        self.association.undo_mistakes(likely, since, frame / self.fps - _ENDED_SECONDS)

    def _reidentify(self, frame: float) -> None:
        self.association.reidentify(frame / self.fps - min(self.settings.delay_seconds / 4, 1.0))

    def _forget(self) -> None:
        window = self.window
        old = self._row_of(self.clock.settled - (self.settings.max_gap_seconds + 1.5) * self.fps)
        if old == 0:
            return
        tracklets, features = follow(window["successor"]), self.association.clip.features
        dropped = window.drop(
            choose_gallery(
                window["boxes"], window["notes"], features, tracklets, window["successor"], old
            )
        )
        self.association.cost_cache.renumber(dropped)
        self.refresh()
