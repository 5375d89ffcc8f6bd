"""The one-way flow: read, extract features, track, write."""

import logging

import numpy as np

from ..detections import Detections
from ..errors import InputError
from ..plugins import Progress, Sequence, Tracker
from ..settings import Settings
from ..tracking import refine
from ..tracks import Tracks
from .job import Job, Meter, no_meter
from .load import gather_all, read_input
from .output import Output
from .registry import Registry

log = logging.getLogger(__name__)


def run(job: Job, plugins: Registry, meter: Meter = no_meter) -> None:
    """Track every sequence of a job. All input is read before any result is written."""
    assert job.out is not None
    output = Output(job.out, [plugins.writers[name] for name in job.writers])
    sequences = read_input(job, plugins)
    for sequence in sequences:
        output.check(sequence)
    trackers = {each.name: _tracker(job, plugins, each, len(sequences) == 1) for each in sequences}
    for sequence in gather_all(sequences, job, plugins, meter):
        with meter(f"{sequence.name}: tracking") as progress:
            tracks = trackers[sequence.name](sequence.detections, job.settings, progress=progress)
        target = output.write(sequence, tracks)
        log.info(f"{sequence.name}: {len(np.unique(tracks.rows.ids)):,} tracks in {target}")
    output.close([sequence.name for sequence in sequences])


def _tracker(job: Job, plugins: Registry, sequence: Sequence, only_one: bool) -> Tracker:
    if job.theirs is None:
        return plugins.trackers[job.tracker]
    theirs = plugins.results["mot"](job.theirs, sequence, only_one)
    rows, paired = len(theirs.rows), np.count_nonzero(theirs.ids > 0)
    pairing = f"{sequence.name}: {paired:,} of the {rows:,} rows in {job.theirs} lie on a detection"
    if paired < rows / 4:
        raise InputError(f"{pairing}. Give the detections that they were made from.")
    log.info(pairing + (". The others give way to our own filling." if paired < rows else "."))

    def refining(
        detections: Detections, settings: Settings, /, *, progress: Progress | None = None
    ) -> Tracks:
        return refine(detections, theirs.ids, settings, progress=progress)

    return refining
