"""The one-way flow: read, extract features, track, write."""

import logging

import numpy as np

from .job import Job, Meter, no_meter
from .load import gather_all, read_input
from .output import Output
from .registry import Registry

log = logging.getLogger(__name__)


def run(job: Job, plugins: Registry, meter: Meter = no_meter) -> None:
    """Track every sequence of a job. All input is read before any result is written."""
    assert job.out is not None
    tracker = plugins.trackers[job.tracker]
    output = Output(job.out, [plugins.writers[name] for name in job.writers])
    sequences = read_input(job, plugins)
    for sequence in sequences:
        output.check(sequence)
    for sequence in gather_all(sequences, job, plugins, meter):
        with meter(f"{sequence.name}: tracking") as progress:
            tracks = tracker(sequence.detections, job.settings, progress=progress)
        target = output.write(sequence, tracks)
        log.info(f"{sequence.name}: {len(np.unique(tracks.rows.ids)):,} tracks in {target}")
    output.close([sequence.name for sequence in sequences])
