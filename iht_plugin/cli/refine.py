"""`iht refine`."""

from dataclasses import replace
from pathlib import Path

import click

from ..pipeline import Job, Registry, run
from .console import progress_bar
from .options import PATH, corrections_option, out_option, parse_names, reads_input, writer_option


@click.command()
@click.option(
    "--tracks", metavar="THEIRS", type=PATH, required=True, help="A result file or tracker folder."
)
@out_option
@reads_input()
@writer_option
@corrections_option
def refine(
    job: Job, plugins: Registry, tracks: Path, out: Path, writer: str, corrections: Path | None
) -> None:
    """Repair another tracker's result.

    INPUT holds the detections that it was given. Its tracks are cut where they are doubtful and
    linked again, with the detections that it left unused and all the features.
    """
    job = replace(job, out=out, theirs=tracks, writers=parse_names(writer), corrections=corrections)
    run(job, plugins, progress_bar)
