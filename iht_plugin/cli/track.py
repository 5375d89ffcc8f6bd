"""`iht track`."""

from dataclasses import replace
from pathlib import Path

import click

from ..errors import InputError
from ..pipeline import Job, Registry, run
from .console import progress_bar
from .options import corrections_option, out_option, parse_names, reads_input, writer_option

MODES = {"offline": "iht", "incremental": "iht-incremental"}
"""The tracker plugin behind each mode."""


@click.command()
@out_option
@reads_input()
@click.option("--save-features", is_flag=True, help="Keep what is extracted for later runs.")
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    help="See the whole clip (the default), or a frame at a time as a live tracker does.",
)
@click.option("--tracker", metavar="NAME", help="By default IHT, in the chosen mode.")
@writer_option
@corrections_option
def track(
    job: Job,
    plugins: Registry,
    out: Path,
    save_features: bool,
    mode: str | None,
    tracker: str | None,
    writer: str,
    corrections: Path | None,
) -> None:
    """Link detections into tracks.

    INPUT is a detection file, a MOTChallenge sequence folder, or a folder of those.
    Results go to OUT/data/<sequence>.txt, where TrackEval expects them.
    """
    job = replace(
        job,
        out=out,
        tracker=_choose_tracker(mode, tracker),
        writers=parse_names(writer),
        save_features=save_features,
        corrections=corrections,
    )
    run(job, plugins, progress_bar)


def _choose_tracker(mode: str | None, tracker: str | None) -> str:
    if mode is None:
        return Job.tracker if tracker is None else tracker
    if tracker not in (None, MODES[mode]):
        raise InputError(
            f"--mode {mode} runs the tracker {MODES[mode]!r}, but --tracker is {tracker!r}. "
            "Give only one of the two."
        )
    return MODES[mode]
