"""A person's review of one sequence: answers go to the file at once, and tracking follows."""

import logging
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ..asking.choice import choose_rows
from ..asking.doubt import Chains
from ..data.arrays import Floats
from ..data.tracks import Question, Tracks
from ..errors import InputError, describe_fault
from ..pipeline import corrections
from ..pipeline.corrections import ANSWERS, Conflict, Line, corrected_by, rows_of, split_conflicts
from ..plugins import Sequence
from ..settings import Settings
from ..tracking import track_with_doubt
from .answers import AnswerFile
from .likeliest import chances

Kind = Literal["name", "skip", "not-a-target"]
_HEAD_START = 0.3  # seconds for the page to show the next question, before tracking competes


class Target(NamedTuple):
    name: str
    rows: tuple[int, ...]
    """Its named boxes, the nearest in time first."""
    is_elsewhere: bool
    """Whether another box in the same frame has been given this name."""


@dataclass(frozen=True, eq=False)
class State:
    revision: int
    """Rises whenever there are new tracks."""
    is_current: bool
    """False while tracking is catching up with the answers."""
    failure: str | None
    """Why the last tracking failed. The tracks are then those of the one before."""
    tracks: Tracks
    question: Question | None
    lines: tuple[Line, ...]
    conflicts: tuple[Conflict, ...]
    doubt: float
    """The share of the tracked boxes that lie beyond the reach of any name."""
    row_doubt: Floats
    """The same for each input row."""
    link_doubt: Floats
    """For each input row, the chance that its track changes target right after it."""


class Session:
    """Safe for several threads. `sequence` has its features, and no corrections."""

    def __init__(self, sequence: Sequence, settings: Settings, file: Path) -> None:
        self.sequence, self._settings = sequence, settings
        detections, self._frames = sequence.detections, sequence.detections.frames
        self._file = AnswerFile(file, detections, corrections.spot_reach(detections, settings))
        self._changed = threading.Condition()
        self._revision, self._is_closed = 0, False
        self._failure: str | None = None
        self._kept, self._conflicts = split_conflicts(self._file.lines, self._frames)
        self._tracked_by = _essence(self._kept)
        try:
            self._tracks, self._chains = self._track(self._kept)
        except InputError as error:  # The page must open all the same, to take an answer back.
            self._tracks, self._chains = self._track([])
            self._failure = str(error)
        self._question = self._choose()
        self._state = self._describe()
        self._worker = threading.Thread(target=self._follow, name="iht-review", daemon=True)
        self._worker.start()

    def state(self) -> State:
        return self._state

    def targets(self, row: int) -> list[Target]:
        """All names so far, the likeliest for this row first."""
        with self._changed:
            lines, ids, chains = self._kept, self._tracks.ids, self._chains
        frames, named = self._frames, dict[str, list[int]]()
        for line in lines:
            if line.kind == "name":
                named.setdefault(line.name, []).append(line.rows[0])
        chance = chances(self.sequence.detections, ids, chains, named, row)
        targets = [
            Target(
                name,
                tuple(sorted(rows, key=lambda other: abs(frames[other] - frames[row]))),
                any(other != row and frames[other] == frames[row] for other in rows),
            )
            for name, rows in named.items()
        ]
        return sorted(targets, key=lambda target: (target.is_elsewhere, -chance[target.name]))

    def upcoming(self) -> Question | None:
        """What will be asked once the present question has a name, as the tracks stand."""
        with self._changed:
            return self._question and self._choose(self._question.row)

    def answer(self, row: int, kind: Kind, name: str = "") -> None:
        """It is in the file when this returns, in place of any earlier answer about the row."""
        with self._changed:
            self._file.add(row, kind, name)
            self._take_in()

    def undo(self) -> None:
        """Take back the last answer. Its box is asked about again."""
        with self._changed:
            self._take_in(asked=self._file.undo())

    def remove(self, line: Line) -> None:
        """Remove one line of the file, to settle a conflict."""
        with self._changed:
            try:
                self._file.remove(line)
            finally:  # If the file has changed, the page is to show it as it is.
                self._take_in()

    def finished(self) -> Tracks:
        """The tracks that obey all answers, once they are there."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_current() or self._is_closed)
            corrections.refuse_conflicts(self._file.lines, self._frames, self._file.path)
            if self._failure or not self._is_current():
                raise InputError(self._failure or "the review has ended.")
            return self._tracks

    def close(self) -> None:
        """It does not wait for tracking, since every answer is in the file."""
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()

    def _is_current(self) -> bool:
        return self._tracked_by == _essence(self._kept)

    def _take_in(self, asked: int | None = None) -> None:
        """After a change to the file. The next question is chosen on the tracks as they stand."""
        self._kept, self._conflicts = split_conflicts(self._file.lines, self._frames)
        again = None if asked is None else Question(asked, int(self._frames[asked]))
        self._question = again or self._choose()
        self._state = self._describe()
        self._changed.notify_all()

    def _choose(self, *as_if_named: int) -> Question | None:
        named = np.array([*rows_of(self._kept, "name", "not-a-target"), *as_if_named], np.int64)
        asked = np.setdiff1d(np.array(rows_of(self._file.lines, *ANSWERS), np.int64), named)
        rows = choose_rows(self._chains, named, asked, 1)
        return Question(rows[0], int(self._frames[rows[0]])) if rows else None

    def _describe(self) -> State:
        chains, named = self._chains, np.array(rows_of(self._kept, "name"), np.int64)
        row_doubt, link_doubt = np.zeros((2, len(self._tracks.ids)))
        row_doubt[chains.rows] = chains.doubt(named)
        link_doubt[chains.rows] = chains.link_doubt(named)
        return State(
            self._revision,
            self._is_current(),
            self._failure,
            self._tracks,
            self._question,
            tuple(self._file.lines),
            tuple(self._conflicts),
            float(row_doubt.sum() / max(len(chains.rows), 1)),
            row_doubt,
            link_doubt,
        )

    def _track(self, lines: list[Line]) -> tuple[Tracks, Chains]:
        detections = corrected_by(self.sequence.detections, lines, self._file.path)
        return track_with_doubt(detections, self._settings)

    def _follow(self) -> None:
        """Track again whenever the answers have changed. Those given meanwhile go in one run."""
        # The first run has given the tracker's notices. This thread would repeat them.
        for handler in logging.getLogger("iht_plugin").handlers:
            handler.addFilter(lambda record: record.threadName != "iht-review")
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._is_closed or not self._is_current())
                if self._changed.wait_for(lambda: self._is_closed, _HEAD_START):
                    return
                lines = self._kept
            try:
                result, failure = self._track(lines), None
            except Exception as error:
                result, failure = None, describe_fault(error)
            with self._changed:
                self._tracked_by, self._failure = _essence(lines), failure
                if result:
                    (self._tracks, self._chains), self._revision = result, self._revision + 1
                self._question = self._question or self._choose()
                self._state = self._describe()
                self._changed.notify_all()


def _essence(lines: list[Line]) -> list[tuple[object, ...]]:
    """What tracking depends on."""
    return [line[1:] for line in lines if line.kind != "skip"]
