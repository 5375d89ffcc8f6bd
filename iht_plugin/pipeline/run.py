"""The one-way flow: read, extract features, track, write."""

import logging
import os
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..plugins import Progress, ReadOptions, Sequence
from ..settings import Settings, load_settings
from .choose import DEFAULT_EXTRACTOR
from .extract import Recipe
from .gather import FROM_BOXES, Gathering
from .hooks import Options, Store
from .output import Output
from .read import read_sequences
from .registry import Registry
from .write import destination

Meter = Callable[[str], AbstractContextManager[Progress | None]]
"""Shows the progress of the step that it is given the title of."""

STORE = "npz"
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
    extractor_options: Mapping[str, Options] = field(default_factory=dict)
    save_features: bool = False


def run(job: Job, plugins: Registry, meter: Meter = lambda title: nullcontext()) -> None:
    """Track every sequence of a job. All input is read before any result is written."""
    tracker = plugins.trackers[job.tracker]
    output = Output(job.out, [plugins.writers[name] for name in job.writers])
    _check_options(job, plugins)
    sequences = read_sequences(job.source, plugins.readers, job.options, job.reader)
    for sequence in sequences:
        output.check(sequence)
    sequences = _gather_all(sequences, job, plugins, meter)
    for sequence in sequences:
        log.info(_summary(sequence))
        with meter(f"{sequence.name}: tracking") as progress:
            tracks = tracker(sequence.detections, job.settings, progress=progress)
        target = output.write(sequence, tracks)
        log.info(f"{sequence.name}: {len(np.unique(tracks.rows.ids)):,} tracks in {target}")
    output.close([sequence.name for sequence in sequences])


def _check_options(job: Job, plugins: Registry) -> None:
    in_use = (DEFAULT_EXTRACTOR,) if job.features is None else job.features
    for name, options in job.extractor_options.items():
        Recipe.of(name, plugins.extractors[name], options)
        if name not in in_use:
            raise InputError(f"--option is given for {name!r}, so add {name} to --features.")


def _gather_all(
    sequences: list[Sequence], job: Job, plugins: Registry, meter: Meter
) -> list[Sequence]:
    camera = job.camera if job.settings.camera else FROM_BOXES
    gatherings = [
        Gathering(
            clip, plugins, job.features, camera, job.extractor_options, _store(clip, job, plugins)
        )
        for clip in sequences
    ]
    # An extractor that only a later sequence needs must not fail after hours of work.
    needed = {name: recipe for each in gatherings for name, recipe in each.recipes.items()}
    for name, recipe in needed.items():
        if name not in gatherings[0].recipes:
            recipe.build()
    gathered = []
    for gathering in gatherings:
        with meter(f"{gathering.sequence.name}: features") as progress:
            gathered.append(gathering.complete(progress, save=job.save_features))
    return gathered


def _store(sequence: Sequence, job: Job, plugins: Registry) -> Store | None:
    """In the sequence's own folder, which bears its name, and else in the output folder."""
    if STORE not in plugins.stores.offers and not job.save_features:
        return None
    in_output = destination(job.out, "features/{}/_".format, sequence.name).parent
    source = Path(os.path.normpath(job.source.absolute()))
    homes = [job.source / sequence.name, *([job.source] if source.name == sequence.name else [])]
    beside = [home / "features" for home in homes if home.is_dir()]
    return plugins.stores[STORE](sequence, [*beside[:1], in_output])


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
