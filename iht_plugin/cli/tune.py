"""`iht tune`."""

import logging
import math
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..files import whole_file
from ..pipeline import Job, Registry
from . import fitting
from .console import progress_bar, quietly
from .options import COUNT

log = logging.getLogger(__name__)


@click.command()
@fitting.fits_input
@click.option("--minutes", metavar="N", default=5.0, show_default=True, help="How long to search.")
@click.option("--trials", metavar="N", type=COUNT, help="Stop after so many, if time is left.")
@click.option("--radius", type=float, help="Score ground-plane points, matched up to this far.")
def tune(
    job: Job, plugins: Registry, out: Path, minutes: float, trials: int | None, **given: Any
) -> None:
    """Search for the settings that suit your ground truth.

    INPUT is a sequence folder with gt/gt.txt, or a folder of those. The search starts from
    --config, and leaves alone what --set gives. Ctrl-C ends it early and keeps the best so far.
    """
    from ..learning import tuning
    from ..learning.dataset import FitOptions, load_evaluators

    if not 0 < minutes < 1e6:
        raise InputError(f"--minutes is {minutes}. Expected a number above 0, such as 10.")
    fitting.require("optuna", "Optuna", "tune")
    start = job.settings
    fitting.check_output(out, start)
    rules = FitOptions(**given)
    fitted, left_out = load_evaluators(job, plugins, rules, progress_bar)
    clips = [part.sequence.detections for part in fitted.parts]
    space = tuning.search_space(start, clips, fitting.fixed_keys())
    if not space:
        raise InputError("--set fixes every setting that could be searched. Leave some out.")
    before = left_out.scores(start)

    log.info(f"Searching {len(space)} settings on {fitted.names}.")
    budget = tuning.Budget(60 * minutes, trials)
    with quietly(), progress_bar("tuning, seconds") as advance:
        total, seed = math.ceil(budget.seconds), rules.seed
        search = tuning.tune(
            fitted.hota, start, space, budget, seed, lambda now: advance(int(now.seconds), total)
        )
        after = left_out.scores(search.best)

    has_gained = fitting.gain(before, after) >= fitting.LEAST_GAIN
    notes = [
        f"Tuned on {fitted.names}: HOTA {search.first_hota:.2f} to {search.best_hota:.2f} "
        f"in {search.trials} trials, with seed {rules.seed}.",
        f"Left out: {left_out.names}.",
        fitting.verdict(before, after),
    ]
    if not has_gained:
        notes.append("So the starting settings are kept. More ground truth or time may help.")
    with whole_file(out) as file:
        file.write(fitting.settings_file(search.best if has_gained else start, out, notes))
    fitting.report(before, after, [*notes, f"Wrote {out}, for --config."])
