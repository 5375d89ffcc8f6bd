"""A job's sequences, ready to be tracked."""

import logging
import os
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..plugins import Sequence, Store
from .choose import DEFAULT_EXTRACTOR
from .corrections import check_corrections, corrected
from .gather import FROM_BOXES, Gathering
from .job import Job, Meter, no_meter
from .read import read_sequences
from .recipe import Recipe
from .registry import Registry
from .write import destination

STORE = "npz"
log = logging.getLogger(__name__)


def read_input(job: Job, plugins: Registry) -> list[Sequence]:
    """The sequences with their detections alone."""
    check_options(job, plugins)
    sequences = read_sequences(job.source, plugins.readers, job.options, job.reader)
    check_corrections(job.corrections, [sequence.name for sequence in sequences])
    return sequences


def gather_all(
    sequences: list[Sequence], job: Job, plugins: Registry, meter: Meter = no_meter
) -> list[Sequence]:
    """The same sequences with their corrections, their features and the camera's motion."""
    camera, gathered = job.camera if job.settings.camera else FROM_BOXES, []
    for bare in sequences:
        clip, store = (
            corrected(bare, job.corrections, job.settings.point_size),
            _store(bare, job, plugins),
        )
        gathering = Gathering(clip, plugins, job.features, camera, job.extractor_options, store)
        with meter(f"{clip.name}: features") as progress:
            gathered.append(gathering.complete(progress, save=job.save_features))
        log.info(_summary(gathered[-1]))
    return gathered


def check_options(job: Job, plugins: Registry) -> None:
    in_use = (DEFAULT_EXTRACTOR,) if job.features is None else job.features
    for name, options in job.extractor_options.items():
        Recipe.of(name, plugins.extractors[name], options)
        if name not in in_use:
            raise InputError(f"--option is given for {name!r}, so add {name} to --features.")


def _store(sequence: Sequence, job: Job, plugins: Registry) -> Store | None:
    """In the sequence's own folder, which bears its name, and else in the output folder."""
    if STORE not in plugins.stores.offers and not job.save_features:
        return None
    source = Path(os.path.normpath(job.source.absolute()))
    homes = [job.source / sequence.name, *([job.source] if source.name == sequence.name else [])]
    folders = [home / "features" for home in homes if home.is_dir()][:1]
    if job.out is not None:
        folders.append(destination(job.out, "features/{}/_".format, sequence.name).parent)
    return plugins.stores[STORE](sequence, folders) if folders else None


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
