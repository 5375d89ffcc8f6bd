"""What `iht tune` and `iht train` share: options, early checks, and the report."""

import textwrap
from importlib import import_module
from pathlib import Path

import click

from ..errors import InputError
from ..learning.tuning import settings_text
from ..pipeline.output import destination
from ..plugins import Scores
from ..settings import Settings
from .console import plain, print_table
from .options import Command, parse_change, path_option, reads_input

LEAST_GAIN = 0.1
"""In points of HOTA. A smaller change on the left-out data is reported as no gain."""


def fits_input(command: Command) -> Command:
    """Add INPUT, its options, and those of a fit."""
    options = [
        path_option("-o --out", "FILE", "The settings to write.", required=True),
        path_option(
            "--judge-on",
            "FOLDER",
            "Other sequences to measure the gain on. By default a third of INPUT is left out.",
        ),
        click.option(
            "--seed",
            metavar="N",
            type=click.IntRange(0, 2**32 - 1),
            default=0,
            help="Of the fit, and of which sequences are left out.",
        ),
        click.option("--benchmark", metavar="NAME", help="Whose rules apply, as in `iht eval`."),
        reads_input(),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def fixed_keys() -> set[str]:
    """The settings that the running command was given with --set."""
    return {parse_change(change)[0] for change in click.get_current_context().params["set"]}


def require(module: str, package: str, extra: str) -> None:
    try:
        import_module(module)
    except ImportError:
        raise InputError(f'iht {extra} needs {package}: pip install ".[{extra}]"') from None


def check_output(out: Path, settings: Settings) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give -o a file, such as {out / 'settings.toml'}.")
    destination(out.parent, str, out.name)
    settings_text(settings, out.parent)


def gain(before: Scores, after: Scores) -> float:
    return after.combined["HOTA"] - before.combined["HOTA"]


def verdict(before: Scores, after: Scores) -> str:
    change = f"{before.combined['HOTA']:.2f} before, {after.combined['HOTA']:.2f} after"
    if gain(before, after) < LEAST_GAIN:
        return f"No gain on the data left out: HOTA {change}."
    return f"Gain on the data left out: {gain(before, after):.2f} HOTA ({change})."


def settings_file(settings: Settings, out: Path, notes: list[str]) -> bytes:
    """With the notes as a comment, so that the file says where it came from."""
    lines = [
        line for note in notes for line in textwrap.wrap(plain(note), 98, break_on_hyphens=False)
    ]
    return ("".join(f"# {line}\n" for line in lines) + settings_text(settings, out.parent)).encode()


def report(before: Scores, after: Scores, notes: list[str]) -> None:
    figures = [(name, old, after.sequences[name]) for name, old in before.sequences.items()]
    rows = [
        [name, f"{old['HOTA']:.2f}", f"{new['HOTA']:.2f}", f"{new['HOTA'] - old['HOTA']:+.2f}"]
        for name, old, new in [*figures, ("COMBINED", before.combined, after.combined)]
    ]
    print_table(["left out", "HOTA before", "after", "gain"], rows, figures=True)
    click.echo("\n" + "\n".join(map(plain, notes)))
