"""Score settings by HOTA, on sequences or on stretches of them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from ..data.arrays import Ints
from ..data.tracks import Rows
from ..plugins import Scores, Sequence, Tracker, Truth
from ..settings import Settings


class GroundTruth(Protocol):
    """One sequence's ground truth, in whatever form its scorer likes."""

    @property
    def frames(self) -> Ints:
        """The frame of each true row that counts."""

    def between(self, first: int, last: int) -> "GroundTruth":
        """Only these frames, and those between them."""


@runtime_checkable
class QuickScorer(Protocol):
    """A scorer that reads the ground truth once, and then takes results from memory."""

    def ground_truth(
        self, source: Path, name: str, *, benchmark: str | None, radius: float | None
    ) -> GroundTruth:
        """For the sequence of this name in the input."""

    def hota(self, results: Mapping[str, tuple[Any, Rows]]) -> Scores:
        """Each result comes with one of this scorer's own `GroundTruth` objects."""


@dataclass(frozen=True, eq=False)
class Part:
    """A sequence or a stretch of one, with its ground truth."""

    sequence: Sequence
    ground_truth: GroundTruth
    span: tuple[int, int] | None = None
    """The first and last frame, if it is a stretch."""

    @property
    def name(self) -> str:
        frames = " (frames {} to {})".format(*self.span) if self.span else ""
        return self.sequence.name + frames

    def between(self, first: int, last: int) -> Self:
        detections = self.sequence.detections
        rows = np.flatnonzero((detections.frames >= first) & (detections.frames <= last))
        sequence = replace(self.sequence, detections=detections.take(rows))
        ground_truth = self.ground_truth.between(first, last)
        return replace(self, sequence=sequence, ground_truth=ground_truth, span=(first, last))

    def truth(self) -> Truth:
        """The true boxes that have a size."""
        assert self.sequence.truth is not None
        truth = self.sequence.truth()
        kept = (truth.boxes[:, 2:] > 0).all(axis=1)
        if self.span:
            kept &= (truth.frames >= self.span[0]) & (truth.frames <= self.span[1])
        return Truth(truth.frames[kept], truth.ids[kept], truth.boxes[kept])


@dataclass(frozen=True, eq=False)
class Evaluator:
    parts: list[Part]
    tracker: Tracker
    scorer: QuickScorer

    @property
    def names(self) -> str:
        return ", ".join(part.name for part in self.parts)

    def scores(self, settings: Settings) -> Scores:
        return self.scorer.hota(
            {
                part.name: (
                    part.ground_truth,
                    self.tracker(part.sequence.detections, settings).rows,
                )
                for part in self.parts
            }
        )

    def hota(self, settings: Settings) -> float:
        return self.scores(settings).combined["HOTA"]
