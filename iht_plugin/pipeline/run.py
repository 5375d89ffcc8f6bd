"""The one-way flow: read, extract features, track, write."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..plugins import Progress, ReadOptions, Sequence
from ..settings import Settings, load_settings
from .gather import FROM_BOXES, gather
from .output import Output
from .read import read_sequences
from .registry import Registry

Meter = Callable[[str], AbstractContextManager[Progress | None]]
"""Shows the progress of the step that it is given the title of."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Job:
    """All that the user chose. Plugins go by name, so a job can be sent to another process."""

    source: Path
    out: Path
    settings: Settings = field(default_factory=load_settings)
    features: tuple[str, ...] | None = None
    """None for the stored features, and colour where there are frames."""
    options: ReadOptions = field(default_factory=ReadOptions)
    reader: str | None = None
    tracker: str = "iht"
    writers: tuple[str, ...] = ("trackeval",)
    camera: str | None = None
    """`boxes` or an estimator. None for a file of the camera's motion, or else the frames."""


def run(job: Job, plugins: Registry, meter: Meter = lambda title: nullcontext()) -> None:
    """Track every sequence of a job. All input is read before any result is written."""
    tracker = plugins.trackers[job.tracker]
    output = Output(job.out, [plugins.writers[name] for name in job.writers])
    sequences = read_sequences(job.source, plugins.readers, job.options, job.reader)
    for sequence in sequences:
        output.check(sequence)
    camera = job.camera if job.settings.camera else FROM_BOXES
    for index, sequence in enumerate(sequences):
        with meter(f"{sequence.name}: features") as progress:
            sequences[index] = gather(sequence, plugins, job.features, camera, progress)
    for sequence in sequences:
        log.info(_summary(sequence))
        with meter(f"{sequence.name}: tracking") as progress:
            tracks = tracker(sequence.detections, job.settings, progress=progress)
        target = output.write(sequence, tracks)
        log.info(f"{sequence.name}: {len(np.unique(tracks.rows.ids)):,} tracks in {target}")
    output.close([sequence.name for sequence in sequences])


def _summary(sequence: Sequence) -> str:
    detections = sequence.detections
    what = "points" if detections.are_points else "boxes"
    features = ", ".join(
        f"{name} ({feature.kind}, on {np.count_nonzero(feature.confidence):,})"
        for name, feature in detections.features.items()
    )
    if detections.camera:
        what += " and the camera's motion"
    return f"{sequence.name}: {len(detections):,} {what}; features: {features or 'none'}"
