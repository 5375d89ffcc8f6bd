"""`iht track`."""

from dataclasses import replace

import click

from ..errors import InputError
from ..pipeline import Job, Registry, run
from .console import progress_bar
from .options import reads_input, writes_results

MODES = {"offline": "iht", "incremental": "iht-incremental"}
"""The tracker plugin behind each mode."""


@click.command()
@reads_input()
@writes_results
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    help="See the whole clip (the default), or a frame at a time as a live tracker does.",
)
@click.option("--tracker", metavar="NAME", help="By default IHT, in the chosen mode.")
def track(job: Job, plugins: Registry, mode: str | None, tracker: str | None) -> None:
    """Link detections into tracks.

    INPUT is a detection file, a MOTChallenge sequence folder, or a folder of those.
    Results go to OUT/data/<sequence>.txt, where TrackEval expects them.
    """
    run(replace(job, tracker=_choose_tracker(mode, tracker)), plugins, progress_bar)


def _choose_tracker(mode: str | None, tracker: str | None) -> str:
    if mode is None:
        return Job.tracker if tracker is None else tracker
    if tracker not in (None, MODES[mode]):
        raise InputError(
            f"--mode {mode} runs the tracker {MODES[mode]!r}, but --tracker is {tracker!r}. "
            "Give only one of the two."
        )
    return MODES[mode]
