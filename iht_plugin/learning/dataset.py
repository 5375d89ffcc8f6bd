"""A job's sequences with their ground truth: those to fit, and those left out to judge the fit."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from ..data.arrays import Ints
from ..data.tracks import Rows
from ..errors import InputError
from ..pipeline import Job, Registry
from ..pipeline.job import Meter
from ..pipeline.task import gather_all, read_input
from ..plugins import Scores, Sequence, Tracker, Truth
from ..settings import Settings
from .examples import NOBODY, Example

SCORER = "trackeval"
_LEAST_MATCHED = 0.02  # of the true boxes. With fewer, the two files cannot belong together.
LEFT_OUT_SHARE = 1 / 3  # of the true boxes
_LEAST_FRAMES = 10  # with ground truth, for a sequence to be split in time
_MOST_UNLABELLED = 0.2  # of the detections. A few false ones before the first target are normal.

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FitOptions:
    """How a fit is judged."""

    judge_on: Path | None = None
    """Other sequences, so that none of the job's own need be left out."""
    benchmark: str | None = None
    radius: float | None = None
    seed: int = 0
    boxes_only: bool = False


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
    """Scores settings by HOTA."""

    parts: list[Part]
    tracker: Tracker
    scorer: QuickScorer

    @property
    def names(self) -> str:
        return ", ".join(part.name for part in self.parts)

    def scores(self, settings: Settings) -> Scores:
        results = {}
        for part in self.parts:
            tracks = self.tracker(part.sequence.detections, settings)
            results[part.name] = part.ground_truth, tracks.rows
        return self.scorer.hota(results)

    def hota(self, settings: Settings) -> float:
        return self.scores(settings).combined["HOTA"]


def load_evaluators(
    job: Job, plugins: Registry, rules: FitOptions, meter: Meter
) -> tuple[Evaluator, Evaluator]:
    """One for the data to fit, and one for the data left out."""
    scorer, tracker = plugins.scorers[SCORER], plugins.trackers[job.tracker]
    assert isinstance(scorer, QuickScorer)
    own = _read(job, plugins, scorer, rules)
    if rules.judge_on is None:
        # A refusal should come before the features, which may take long to extract.
        split(own, rules.seed)
        fitted, left_out = split(_complete(own, job, plugins, meter), rules.seed)
    else:
        options = replace(job.options, frames=None, camera=None)
        other_job = replace(job, source=rules.judge_on, options=options)
        others = _read(other_job, plugins, scorer, rules)
        _check_apart(own, others, rules.judge_on)
        fitted = _complete(own, job, plugins, meter)
        left_out = _complete(others, other_job, plugins, meter)
    return Evaluator(fitted, tracker, scorer), Evaluator(left_out, tracker, scorer)


def _read(job: Job, plugins: Registry, scorer: QuickScorer, rules: FitOptions) -> list[Part]:
    sequences = read_input(job, plugins)
    for sequence in sequences:
        _check_kind(sequence.name, sequence.detections.are_points, rules)
    bare = [sequence.name for sequence in sequences if sequence.truth is None]
    if len(bare) == len(sequences):
        raise InputError(
            f"{job.source}: no ground truth. Expected gt/gt.txt in each sequence's folder."
        )
    if bare:
        log.warning(f"{job.source}: skipped, as they have no gt/gt.txt: {', '.join(bare)}.")
    read = partial(scorer.ground_truth, job.source, benchmark=rules.benchmark, radius=rules.radius)
    parts = []
    for sequence in sequences:
        if sequence.truth is not None:
            parts.append(Part(sequence, read(sequence.name)))
            _check_match(parts[-1])
    return parts


def _check_kind(name: str, are_points: bool, rules: FitOptions) -> None:
    if are_points and rules.boxes_only:
        raise InputError(f"{name}: holds points, and the learned cost needs boxes. Use `iht tune`.")
    if are_points and rules.radius is None:
        raise InputError(
            f"{name}: holds points. Give --radius, the distance up to which they match."
        )
    if not are_points and rules.radius is not None:
        raise InputError(f"{name}: holds boxes. Leave out --radius, or give --points.")


def _check_match(part: Part) -> None:
    detections = part.sequence.detections
    if detections.are_points:
        return
    truth = part.truth()
    matched = np.count_nonzero(Example.matched(detections, truth).targets != NOBODY)
    if matched <= _LEAST_MATCHED * len(truth.ids):
        raise InputError(
            f"{part.name}: only {matched:,} of {len(truth.ids):,} true boxes overlap a detection. "
            "Check that gt/gt.txt is of the same frames, as left, top, width, height in pixels."
        )


def _check_apart(own: list[Part], others: list[Part], folder: Path) -> None:
    for other in others:
        places = other.sequence.detections.coordinates
        if any(np.array_equal(places, part.sequence.detections.coordinates) for part in own):
            raise InputError(
                f"{folder}: {other.name} is also in INPUT, so it cannot judge the fit. "
                "Take it out of one of them."
            )


def _complete(parts: list[Part], job: Job, plugins: Registry, meter: Meter) -> list[Part]:
    sequences = gather_all([part.sequence for part in parts], job, plugins, meter)
    pairs = zip(parts, sequences, strict=True)
    return [labelled_stretch(replace(part, sequence=sequence)) for part, sequence in pairs]


def labelled_stretch(part: Part) -> Part:
    """Where only a stretch was labelled, the detections beyond it must not count as false."""
    first, last = int(part.ground_truth.frames.min()), int(part.ground_truth.frames.max())
    stretch = part.between(first, last)
    if len(stretch.sequence.detections) >= (1 - _MOST_UNLABELLED) * len(part.sequence.detections):
        return part
    log.info(f"{part.name}: only frames {first} to {last} are used, as the ground truth has.")
    return stretch


def split(parts: list[Part], seed: int) -> tuple[list[Part], list[Part]]:
    """What to fit and what to leave out: whole sequences, or else the later stretch of the one."""
    if len(parts) == 1:
        return _split_in_time(parts[0])
    sizes = np.array([len(part.ground_truth.frames) for part in parts])
    missing = LEFT_OUT_SHARE * sizes.sum()
    chosen: list[int] = []
    for index in np.random.default_rng(seed).permutation(len(parts)):
        # Without the limit on their number, one long sequence could be all that is left to fit.
        if sizes[index] < 2 * missing and len(chosen) < len(parts) // 2:
            chosen.append(index)
            missing -= sizes[index]
    fitted = [part for index, part in enumerate(parts) if index not in chosen]
    return fitted, [part for part in parts if part not in fitted]


def _split_in_time(part: Part) -> tuple[list[Part], list[Part]]:
    frames = np.unique(part.ground_truth.frames)
    if len(frames) < _LEAST_FRAMES:
        raise InputError(
            f"{part.name}: only {len(frames)} frames have ground truth, too few to leave some "
            f"out. Label at least {_LEAST_FRAMES}, or give --judge-on."
        )
    cut = int(frames[round((1 - LEFT_OUT_SHARE) * len(frames))])
    return [part.between(int(frames[0]), cut - 1)], [part.between(cut, int(frames[-1]))]
