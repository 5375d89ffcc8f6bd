"""`iht review`."""

import json
import logging
import threading
import webbrowser
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

import click

from ..data.tracks import Tracks
from ..errors import InputError
from ..pipeline import Job, Registry
from ..pipeline.corrections import check_corrections, corrections_file
from ..pipeline.job import stamp_file
from ..pipeline.output import Output
from ..pipeline.task import gather_all, read_input
from ..plugins import Sequence
from .console import print_table, progress_bar
from .fitting import require
from .options import COUNT, Command, parse_names, path_option, reads_input

log = logging.getLogger(__name__)


def serves_page(command: Command) -> Command:
    """Add the options of a command that opens the review page."""
    port = click.option(
        "--port", metavar="N", type=click.IntRange(0, 65535), default=0, help="By default any."
    )
    no_browser = click.option("--no-browser", is_flag=True, help="Only print the page's address.")
    return port(no_browser(command))


@click.command()
@path_option(
    "--corrections", "FILE|FOLDER", "Where the answers are kept. It need not exist.", required=True
)
@click.option("--sequence", "name", metavar="NAME", help="One of several in INPUT.")
@path_option("-o --out", "OUT", "Where Export writes.", default="reviewed", show_default=True)
@click.option("--writer", metavar="A,B", default=Job.writers[0], show_default=True)
@serves_page
@click.option("--ask", metavar="N", type=COUNT, help="Print the N best questions, and end.")
@click.option("--json", "as_json", is_flag=True, help="With --ask: for programs.")
@reads_input()
def review(
    job: Job,
    plugins: Registry,
    corrections: Path,
    name: str | None,
    out: Path,
    writer: str,
    port: int,
    no_browser: bool,
    ask: int | None,
    as_json: bool,
) -> None:
    """Mend tracks by answering "who is this?" in the browser.

    Each answer goes to the corrections file at once, and the next start goes on from there.
    `iht track --corrections` obeys the same file.
    """
    if ask is not None:
        _print_questions(job, plugins, corrections, name, ask, as_json)
    elif as_json:
        raise InputError("--json prints the questions of --ask. Give --ask too.")
    else:
        job = replace(job, writers=parse_names(writer))
        open_page(job, plugins, corrections, out, name=name, port=port, no_browser=no_browser)


def _print_questions(
    job: Job, plugins: Registry, corrections: Path, name: str | None, count: int, as_json: bool
) -> None:
    from ..review.session import questions_for

    bare, file = _chosen(read_input(job, plugins), name, job.source, corrections)
    [sequence] = gather_all([bare], job, plugins, progress_bar)
    questions = questions_for(sequence, job.settings, file, count)
    if as_json:
        asked = [{"row": question.row, "frame": question.frame} for question in questions]
        click.echo(json.dumps({"questions": asked}))
    else:
        print_table(["row", "frame"], [[str(each.row), str(each.frame)] for each in questions])


def require_page() -> None:
    for module in ("starlette", "uvicorn"):
        require(module, module, "review")


def open_page(
    job: Job,
    plugins: Registry,
    corrections: Path,
    out: Path,
    *,
    name: str | None = None,
    port: int,
    no_browser: bool,
) -> None:
    """Returns after Ctrl-C. What can be refused is refused before the slow steps."""
    require_page()
    from ..review.pictures import Pictures
    from ..review.server import listen, serve
    from ..review.session import Session

    found = read_input(job, plugins)
    bare, file = _chosen(found, name, job.source, corrections)
    output = Output(out, [plugins.writers[writer] for writer in job.writers])
    output.check(bare)

    def export(tracks: Tracks) -> Path:
        stamp_file(out, sequence.name).unlink(missing_ok=True)
        target = output.write(sequence, tracks)
        output.close([each.name for each in found if output.has(each.name)])
        log.info(f"{sequence.name}: exported to {target}")
        return target

    def announce(address: str) -> None:
        log.info(f"Answers go to {file}. Ctrl-C ends the review. Its page is at")
        click.echo(address)
        if not no_browser:  # In a thread, since some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with ExitStack() as stack:
        listener = stack.enter_context(listen(port))
        [sequence] = gather_all([bare], job, plugins, progress_bar)
        session = stack.enter_context(closing(Session(sequence, job.settings, file)))
        pictures = stack.enter_context(closing(Pictures(sequence)))
        serve(listener, session, pictures, export, announce)


def _chosen(
    found: list[Sequence], name: str | None, source: Path, corrections: Path
) -> tuple[Sequence, Path]:
    """The sequence to review, and the file of its answers."""
    names = [sequence.name for sequence in found]
    chosen = [sequence for sequence in found if name in (None, sequence.name)]
    if len(chosen) != 1:
        raise InputError(f"{source}: choose a --sequence from: {', '.join(names)}.")
    if corrections.is_dir():
        check_corrections(corrections, names)
    return chosen[0], corrections_file(corrections, chosen[0].name)
