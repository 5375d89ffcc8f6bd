"""The live tracker's slow work: sweeps, repairs and estimates. They take turns."""

import numpy as np

from ..clip.boxes import first_row
from ..data.tracks import joined_rows
from ..engine.association import associate, recent_first
from ..engine.duplicates import trim_duplicates
from ..graph.tracklets import follow, sums
from ..rules.relaxation import sliding
from .guesses import adopt_links, revise
from .ids import spread_ids, trace_back
from .memory import Memory
from .reidentification import reidentify
from .settling import mark_objects, settled_rows
from .unlinking import unlink_contradictions
from .window import choose_gallery

_ENDED_SECONDS = 0.3  # a tracklet that was seen since then may yet go on
_CLOSING_SWEEPS = 10  # every level of relaxation, in both directions
_SWEEPS_PER_DELAY = 25  # at least, so that each level of relaxation has its turns
_SWEEP_SECONDS = 0.2  # from one sweep to the next. More often gains little.
_FORGIVEN_DRIFT = 0.1  # a window has so few targets that a steady feature may seem to drift
_JUDGED_SECONDS = 1.0  # of settled rows, with which the unsettled ones are judged
_REIDENTIFYING_ROUNDS = 3  # a joined track knows its appearance better, and may be known once more


def take_turn(memory: Memory, horizon: int) -> None:
    clock, longest = memory.clock, memory.settings.delay_seconds / _SWEEPS_PER_DELAY
    period = max(round(min(_SWEEP_SECONDS, longest) / clock.step), 1)  # in updates
    rounds, turn = divmod(clock.updates, period)
    clock.updates += 1
    if turn == 0 and (memory.rules.costs_are_log_odds or memory.intake.last_frame < clock.frame):
        sweep(memory, clock.frame)
    if turn == 1 % period or turn == 3:
        _run_task(memory, rounds if period < 4 else 2 * rounds + (turn == 3))
    if horizon > clock.settled:
        # Up to the next turn but two, which then has nothing else to do.
        ahead = (2 - turn - 1) % period + (period if period > 1 else 0)
        settle(memory, horizon + round(ahead * clock.step * memory.fps))


def _run_task(memory: Memory, number: int) -> None:
    """What the offline tracker does once is done here about once a second."""
    seconds, turn = divmod(number, 12)
    if turn == 0:
        survey(memory)
    elif turn == 2:
        memory.estimates.renew_smoothing(memory.window, memory.fps, memory.settings)
    elif turn == 4 and (seconds < 4 or seconds % 3 == 0):
        calibrate(memory)
    elif turn in (1, 5, 9):
        _undo_mistakes(memory, memory.clock.frame)
    elif turn == 6:
        _judge(memory)
    elif turn == 8:
        _reidentify(memory, memory.clock.frame)
    elif turn == 10:
        _forget(memory)


def sweep(memory: Memory, frame: float) -> None:
    now, settled_until = frame / memory.fps, (memory.clock.settled + 0.5) / memory.fps
    number, has_features = memory.clock.sweeps, memory.association.has_features
    criteria = sliding(memory.rules, number, now, settled_until, memory.clock.step, has_features)
    memory.clock.sweeps += 1
    tracklets, _, candidates, _, edges, graph = associate(
        memory.association, [criteria], recent_first
    )
    state = memory.window.state()
    revise(state, tracklets, graph, candidates.take(edges))
    spread_ids(state, 0)


def close(memory: Memory, frame: float) -> None:
    """Decide all that is old enough by this frame."""
    memory.estimates.renew_smoothing(memory.window, memory.fps, memory.settings)
    for number in range(_CLOSING_SWEEPS):
        sweep(memory, frame)
        if number == _CLOSING_SWEEPS // 2:
            _undo_mistakes(memory, frame)
    _reidentify(memory, frame)
    _judge(memory)


def settle(memory: Memory, last: int) -> None:
    clock = memory.clock
    if clock.frame - clock.judged > memory.delay / 2:
        _judge(memory)
    first, clock.settled = clock.settled + 1, max(clock.settled, last)
    if last >= max(first, memory.window["boxes"][0]["frame"]):
        rows, clock.last_id = settled_rows(
            memory.window,
            memory.association.clip,
            (first, last),
            memory.estimates.smoothing,
            memory.fps,
            clock.last_id,
        )
        memory.waiting = joined_rows([memory.waiting, rows]) if len(memory.waiting) else rows


def survey(memory: Memory) -> None:
    memory.estimates.survey_scene(memory.window, memory.fps)
    memory.renew_cost()


def calibrate(memory: Memory) -> None:
    memory.association.calibrate(_FORGIVEN_DRIFT)


def _judge(memory: Memory) -> None:
    start = first_row(memory.window["boxes"], memory.clock.settled - _JUDGED_SECONDS * memory.fps)
    # The last margin decides nearly every guess. The paper's last criteria may refuse many.
    likely = memory.window["guess" if memory.rules.costs_are_log_odds else "successor"]
    mark_objects(memory.window["notes"], memory.association.clip, likely, start, memory.settings)
    memory.clock.judged = memory.clock.frame


def _undo_mistakes(memory: Memory, frame: float) -> None:
    since = (memory.clock.settled + 0.5) / memory.fps
    association, until = memory.association, frame / memory.fps - _ENDED_SECONDS
    (boxes, features, *_), links = association.clip, association.links
    if memory.settings.trim_doubles:
        # By the guesses, so that a link that is still open is not taken for an end.
        trim_duplicates(boxes, follow(memory.window["guess"]), links, since, until)
    if association.has_features and memory.settings.cut:
        tracklets = follow(links.successor)
        unlink_contradictions(boxes, features, association.model, tracklets, links, since)


def _reidentify(memory: Memory, frame: float) -> None:
    """Join the tracks that have been seen for a moment to absent ones that look the same."""
    association, settings = memory.association, memory.settings
    if not association.has_features:
        return
    until = frame / memory.fps - min(settings.delay_seconds / 4, 1.0)
    for _ in range(_REIDENTIFYING_ROUNDS if settings.rejoin else 0):
        boxes, (tracklets, appearance) = association.clip.boxes, association.nodes()
        began, ended = boxes["time"][tracklets.first], boxes["time"][tracklets.last]
        is_long = ended - began >= settings.min_track_seconds
        is_confident = sums(tracklets, boxes["confident"]) > 0
        nodes = np.flatnonzero(appearance.is_seen & is_long & is_confident & (began <= until))
        if not reidentify(boxes, tracklets, appearance, nodes, association.links):
            break
    adopt_links(memory.window.state(), 0)
    spread_ids(memory.window.state(), 0)


def _forget(memory: Memory) -> None:
    window, boxes = memory.window, memory.window["boxes"]
    old = first_row(
        boxes, memory.clock.settled - (memory.settings.max_gap_seconds + 1.5) * memory.fps
    )
    if old == 0:
        return
    tracklets, features = follow(window["successor"]), memory.association.clip.features
    dropped = window.drop(
        choose_gallery(boxes, window["notes"], features, tracklets, window["successor"], old)
    )
    memory.association.cost_cache.renumber(dropped)
    memory.is_stale = True
    trace_back(window.state())
