"""`iht refine`."""

from dataclasses import replace
from pathlib import Path

import click

from ..pipeline import Job, Registry, run
from .console import progress_bar
from .options import path_option, reads_input, result_reader_option, writes_results


@click.command()
@path_option("--tracks", "THEIRS", "A result file or tracker folder.", required=True)
@result_reader_option
@reads_input()
@writes_results
def refine(job: Job, plugins: Registry, tracks: Path, result_reader: str | None) -> None:
    """Repair another tracker's result.

    INPUT holds the detections that it was given. Its tracks are cut where they are doubtful and
    linked again, with the detections that it left unused and all the features.
    """
    job = replace(job, input_tracks=tracks, result_reader=result_reader or job.result_reader)
    run(job, plugins, progress_bar)
