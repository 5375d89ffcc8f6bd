"""One sequence's way through a job: load or extract its features, track it, write the result."""

import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ..accounting import describe_counts
from ..data.tracks import Tracks
from ..errors import InputError
from ..plugins import FallibleStore, Sequence, Store
from ..tracking import refine
from .conflicts import refuse_conflicts
from .corrections import (
    Line,
    check_corrections,
    corrected_by,
    corrections_file,
    read_lines,
    spot_reach,
)
from .extract import ExtractorConfig
from .features import DEFAULT_EXTRACTOR, FROM_BOXES, FeatureLoader
from .hooks import Registry
from .inputs import read_sequences
from .job import Job, Meter, ResumeStamp, no_meter
from .output import Output, destination

MIN_SHARE_PAIRED = 0.25
"""Of the input tracks' rows. If fewer lie on a detection, they were made from other detections."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Task:
    """It holds names and paths alone, so it can be sent to another process."""

    job: Job
    out: Path
    source: Path
    name: str
    is_alone: bool

    @property
    def stamp(self) -> ResumeStamp:
        return ResumeStamp(self.job, self.out, self.source, self.name)

    def run(self, sequence: Sequence, plugins: Registry, meter: Meter = no_meter) -> None:
        job, path = self.job, self.job.input_tracks
        given = self._input_tracks(path, sequence, plugins) if path else None
        sequence, are_features_saved = _gather(sequence, job, plugins, meter)
        with meter(f"{self.name}: tracking") as progress:
            if given is None:
                tracker = plugins.trackers[job.tracker]
                tracks = tracker(sequence.detections, job.settings, progress=progress)
            else:
                tracks = refine(sequence.detections, given.ids, job.settings, progress=progress)
        output = Output(self.out, [plugins.writers[name] for name in job.writers])
        with self.stamp.renewed(are_features_saved):
            target = output.write(sequence, tracks)
        count = len(set(tracks.rows.ids.tolist()))
        account = describe_counts(sequence.detections, tracks)
        log.info(f"{self.name}: {count:,} tracks in {target}. {account}.")

    def _input_tracks(self, path: Path, sequence: Sequence, plugins: Registry) -> Tracks:
        tracks = plugins.results[self.job.result_reader](path, sequence, self.is_alone)
        rows, paired = len(tracks.rows), np.count_nonzero(tracks.ids > 0)
        pairing = f"{self.name}: {paired:,} of the {rows:,} rows in {path} lie on a detection"
        if paired < MIN_SHARE_PAIRED * rows:
            raise InputError(f"{pairing}. Give the detections that they were made from.")
        log.info(pairing + (". The others give way to our own filling." if paired < rows else "."))
        return tracks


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
    return [_gather(clip, job, plugins, meter)[0] for clip in sequences]


def _gather(clip: Sequence, job: Job, plugins: Registry, meter: Meter) -> tuple[Sequence, bool]:
    """Also returns whether saving was asked for, and went well."""
    file, lines = _corrections(clip, job)  # Their faults are named before the slow part.
    store = _store(job.store, clip, job, plugins)
    if job.store != Job.store:
        clip = _without_saved(clip, _store(Job.store, clip, job, plugins))
    camera = job.camera if job.settings.camera else FROM_BOXES
    loader = FeatureLoader(clip, plugins, job.features, camera, job.extractor_options, store)
    with meter(f"{clip.name}: features") as progress:
        clip = loader.complete(
            progress, save=job.save_features, are_frames_named=job.options.frames is not None
        )
    clip = replace(clip, detections=corrected_by(clip.detections, lines, file))
    log.info(_summary(clip))
    has_failed = isinstance(store, FallibleStore) and store.has_failed
    return clip, job.save_features and not has_failed


def _corrections(sequence: Sequence, job: Job) -> tuple[Path, list[Line]]:
    file = corrections_file(job.corrections or Path(), sequence.name)
    if job.corrections is None or (job.corrections.is_dir() and not file.exists()):
        return file, []
    lines = read_lines(file, sequence.detections, spot_reach(sequence.detections, job.settings))
    refuse_conflicts(lines, sequence.detections.frames, file)
    return file, lines


def check_options(job: Job, plugins: Registry) -> None:
    # Each lookup raises for an unknown name.
    if job.input_tracks:
        _ = plugins.results[job.result_reader]
    if job.save_features or job.store != Job.store:
        _ = plugins.stores[job.store]
    in_use = (DEFAULT_EXTRACTOR,) if job.features is None else job.features
    for name, options in job.extractor_options.items():
        ExtractorConfig.of(name, plugins.extractors[name], options)
        if name not in in_use:
            raise InputError(f"--option is given for {name!r}, so add {name} to --features.")


def _store(name: str, sequence: Sequence, job: Job, plugins: Registry) -> Store | None:
    """In the sequence's own folder, which bears its name, and else in the output folder."""
    if name not in plugins.stores.offers:
        return None
    homes = [job.source / sequence.name]
    if Path(os.path.normpath(job.source.absolute())).name == sequence.name:
        homes.append(job.source)
    folders = [home / "features" for home in homes if home.is_dir()][:1]
    if job.out is not None:
        folders.append(destination(job.out, "features/{}/_".format, sequence.name).parent)
    return plugins.stores[name](sequence, folders) if folders else None


def _without_saved(sequence: Sequence, store: Store | None) -> Sequence:
    """Another store would take this one's files for the user's own, even if they are stale."""
    if store is None:
        return sequence
    own = {name: load for name, load in sequence.stored.items() if not store.has_saved(name)}
    return replace(sequence, stored=own)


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
