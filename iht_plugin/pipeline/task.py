"""The one-way flow for a single sequence: extract features, track, write."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..data.tracks import Tracks
from ..errors import InputError
from ..plugins import Sequence
from ..tracking import refine
from .job import Job, Meter, no_meter
from .load import gather_all
from .output import Output
from .receipts import Receipt
from .registry import Registry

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
    def receipt(self) -> Receipt:
        return Receipt(self.job, self.out, self.source, self.name)

    def run(self, sequence: Sequence, plugins: Registry, meter: Meter = no_meter) -> None:
        job = self.job
        theirs = self._theirs(job.theirs, sequence, plugins) if job.theirs else None
        [sequence] = gather_all([sequence], job, plugins, meter)
        with meter(f"{self.name}: tracking") as progress:
            if theirs is None:
                tracks = plugins.trackers[job.tracker](
                    sequence.detections, job.settings, progress=progress
                )
            else:
                tracks = refine(sequence.detections, theirs.ids, job.settings, progress=progress)
        with self.receipt.renewed():
            target = Output(self.out, [plugins.writers[name] for name in job.writers]).write(
                sequence, tracks
            )
        count = len(set(tracks.rows.ids.tolist()))
        log.info(f"{self.name}: {count:,} tracks in {target}")

    def _theirs(self, path: Path, sequence: Sequence, plugins: Registry) -> Tracks:
        theirs = plugins.results["mot"](path, sequence, self.is_alone)
        rows, paired = len(theirs.rows), np.count_nonzero(theirs.ids > 0)
        pairing = f"{self.name}: {paired:,} of the {rows:,} rows in {path} lie on a detection"
        if paired < rows / 4:
            raise InputError(f"{pairing}. Give the detections that they were made from.")
        log.info(pairing + (". The others give way to our own filling." if paired < rows else "."))
        return theirs
