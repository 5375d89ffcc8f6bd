"""`iht demo`."""

import logging
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import click

from ..errors import InputError
from ..pipeline import Job, Registry
from ..pipeline.output import Output
from ..pipeline.task import gather_all, read_input
from ..settings import load_settings
from .console import progress_bar
from .evaluate import print_scores
from .options import path_option
from .review import open_page, require_page, serves_page

CAPTIONS = {
    "boxes-alone": "From boxes alone, the two players are swapped",
    "with-features": "A number read three seconds later puts them right",
}
DRAWINGS = {"story": "demo.png", "video": "demo.webm"}
log = logging.getLogger(__name__)


@click.command()
@path_option(
    "-o --out",
    "OUT",
    "The folder for the clip, its tracks, the picture and the video.",
    default="iht-demo",
    show_default=True,
)
@click.option("--review", is_flag=True, help="Mend the swap yourself, in the review page.")
@serves_page
def demo(out: Path, review: bool, port: int, no_browser: bool) -> None:
    """Show a crossing that a late shirt number decides.

    Draws a small clip, then tracks and scores it with and without features.
    """
    try:
        import_module(".demo_clip", __package__)
    except ImportError as error:
        raise InputError(f"the demo draws with OpenCV, which cannot load: {error}.") from None
    if review:
        _review(out, port, no_browser)
    elif port or no_browser:
        raise InputError("--port and --no-browser are for the review page. Give --review too.")
    else:
        _compare(out)


def _review(out: Path, port: int, no_browser: bool) -> None:
    from .demo_clip import REVIEW_DESCRIPTION, draw_clip

    require_page()
    clip = out / "review-clip"
    draw_clip(clip, always_numbered=True)
    log.info(f"Drew {clip}. {REVIEW_DESCRIPTION}")
    job = Job(clip, settings=load_settings("sports"), features=())
    answers, result = out / "answers.txt", out / "reviewed"
    open_page(job, Registry.installed(), answers, result, port=port, no_browser=no_browser)


def _compare(out: Path) -> None:
    from .demo_clip import DESCRIPTION, draw_clip

    clip = out / "demo-clip"
    draw_clip(clip)
    log.info(f"Drew {clip}. {DESCRIPTION}")
    plugins = Registry.installed()
    job = Job(clip, settings=load_settings("sports"), features=("color", "number"))
    [sequence] = gather_all(read_input(job, plugins), job, plugins, progress_bar)
    inputs = (replace(sequence.detections, features={}), sequence.detections)
    runs, rows = {}, []
    for (name, caption), detections in zip(CAPTIONS.items(), inputs, strict=True):
        with progress_bar(f"{name}: tracking") as progress:
            runs[caption] = plugins.trackers["iht"](detections, job.settings, progress=progress)
        Output(out / name, [plugins.writers["trackeval"]]).write(sequence, runs[caption])
        scores = plugins.scorers["trackeval"](clip, out / name, benchmark="MOT15", radius=None)
        rows.append((name, scores.combined))
    print_scores("run", rows)
    for kind, file in DRAWINGS.items():
        with progress_bar(file) as progress:
            plugins.renderers[kind].render(out / file, sequence, runs, progress)
    log.info(f"See {' and '.join(str(out / file) for file in DRAWINGS.values())}")
