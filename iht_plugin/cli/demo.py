"""`iht demo`."""

import logging
from pathlib import Path

import click

from ..errors import InputError
from ..pipeline import Job, Registry, run
from ..settings import load_settings
from .console import progress_bar
from .evaluate import print_scores

RUNS = {"boxes-alone": (), "with-color": ("color",)}
log = logging.getLogger(__name__)


@click.command()
@click.option(
    "-o",
    "--out",
    metavar="OUT",
    type=click.Path(path_type=Path),
    default="iht-demo",
    show_default=True,
    help="The folder for the clip and its tracks.",
)
def demo(out: Path) -> None:
    """Draw a small clip, then track and score it with and without colour."""
    try:
        from .demo_clip import STORY, draw_clip
    except ImportError as error:
        raise InputError(f"the demo draws with OpenCV, which cannot load: {error}.") from None

    clip = out / "demo-clip"
    draw_clip(clip)
    log.info(f"Drew {clip}. {STORY}")
    plugins = Registry.installed()
    score = plugins.scorers["trackeval"]
    rows = []
    for name, features in RUNS.items():
        run(Job(clip, out / name, load_settings("sports"), features), plugins, progress_bar)
        rows.append((name, score(clip, out / name, benchmark="MOT15", radius=None).combined))
    print_scores("run", rows)
