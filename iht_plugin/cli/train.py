"""`iht train`."""

import io
import logging
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import click

from ..errors import InputError
from ..files import whole_file
from ..pipeline import Job, Registry
from ..settings import Settings, load_settings
from . import fitting
from .console import progress_bar, quietly

if TYPE_CHECKING:
    from ..learning.evaluation import Part

log = logging.getLogger(__name__)


@click.command()
@fitting.fits_input
@click.option(
    "--variations",
    metavar="N",
    type=click.IntRange(10),
    default=300,
    show_default=True,
    help="Altered stretches of INPUT to learn from. The time grows in proportion.",
)
@click.option("--refit", is_flag=True, help="Once judged, train again with the left-out data too.")
def train(
    job: Job, plugins: Registry, out: Path, seed: int, variations: int, refit: bool, **given: Any
) -> None:
    """Train the learned link cost, from nothing, on your ground truth.

    INPUT is a sequence folder with gt/gt.txt, or a folder of those. The weights go beside the
    settings file, which names them.
    """
    from ..learning.dataset import FitOptions, load_evaluators

    if job.settings.cost != "learned" and "cost" in fitting.fixed_keys():
        raise InputError(f"cost={job.settings.cost} has no weights to train. Use `iht tune`.")
    fitting.require("sklearn", "scikit-learn", "train")
    weights = out.parent / f"{out.stem}.weights.npz"
    settings = load_settings(job.settings, {"cost": "learned", "weights": weights})
    for target in (out, weights):
        fitting.check_output(target, settings)
    rules = FitOptions(**given, seed=seed, boxes_only=True)
    fitted, left_out = load_evaluators(job, plugins, rules, progress_bar)
    before = left_out.scores(job.settings)

    trained = _weights(fitted.parts, settings, seed, variations)
    with TemporaryDirectory() as folder, quietly():
        draft = Path(folder, "weights.npz")
        draft.write_bytes(trained)
        after = left_out.scores(load_settings(settings, {"weights": draft}))

    notes = [
        f"Trained on {fitted.names}, with seed {seed}.",
        f"Left out: {left_out.names}.",
        fitting.verdict(before, after),
    ]
    if fitting.gain(before, after) < fitting.LEAST_GAIN:
        notes.append("Keep your starting settings, unless you need weights of your own data alone.")
    if refit:
        trained = _weights(fitted.parts + left_out.parts, settings, seed, variations)
        notes.append("The written weights were then trained on both, and are not measured.")
    # The settings take their place last, so that they never name weights that are not there.
    with whole_file(out) as file:
        file.write(fitting.settings_file(settings, out, notes))
        file.flush()
        with whole_file(weights) as beside:
            beside.write(trained)
    fitting.report(before, after, [*notes, f"Wrote {out}, for --config, and {weights}."])


def _weights(parts: list["Part"], settings: Settings, seed: int, variations: int) -> bytes:
    """The content of a file of weights."""
    from threadpoolctl import threadpool_limits

    from ..costs.learned.network import save_network
    from ..learning import training
    from ..learning.examples import Example

    log.info(f"Training on {', '.join(part.name for part in parts)}.")
    # Augmentation skips and reverses frames, which recorded motion and cuts would not follow.
    bare = [
        part.sequence.detections.with_camera(None).with_cuts(None).with_classes(None)
        for part in parts
    ]
    examples = [Example.matched(clip, part.truth()) for clip, part in zip(bare, parts, strict=True)]
    # The network is so small that more threads only slow it down.
    with quietly(), progress_bar("training") as progress, threadpool_limits(1):
        network = training.train([examples], settings, seed, variations, progress)
    file = io.BytesIO()
    save_network(network, file)
    return file.getvalue()
