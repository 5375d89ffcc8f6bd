"""Run `iht tune` and `iht train` on half of a suite, and score the result on the other half.

python benchmarks/fitting.py FOLDER [--part tune|train]... [--minutes N] [--seed N]
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from accuracy import FOLDER, best_peers
from suites import Suite, load_suites
from weights import CACHE

from iht_plugin import InputError

SUITES = {"tune": "kitti-cars", "train": "dancetrack"}


def iht(*arguments: object) -> str:
    command = [sys.executable, "-m", "iht_plugin", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def halves(suite: Suite, scratch: Path) -> tuple[Path, Path]:
    """Folders of links to the sequences, which are dealt out in turn by name."""
    first, second = scratch / "fitted", scratch / "other"
    for half, folders in ((first, suite.folders[::2]), (second, suite.folders[1::2])):
        half.mkdir()
        for folder in folders:
            (half / folder.name).symlink_to(folder.resolve())
    return first, second


def hota(half: Path, out: Path, *options: object) -> str:
    iht("track", half, "-o", out, *options)
    return f"{json.loads(iht('eval', half, out, '--json'))['combined']['HOTA']:.2f}"


def timed(*arguments: object) -> None:
    began, used = time.monotonic(), os.times()
    click.echo(iht(*arguments))
    wall, now = time.monotonic() - began, os.times()
    cpu = now.children_user + now.children_system - used.children_user - used.children_system
    click.echo(f"iht {arguments[0]} took {wall:.0f} s, and {cpu:.0f} s of CPU.")


@click.command(help=__doc__)
@click.argument("folder", type=FOLDER)
@click.option("--part", "parts", type=click.Choice(list(SUITES)), multiple=True)
@click.option("--minutes", default=10.0, show_default=True, help="The budget of `iht tune`.")
@click.option("--seed", default=0, show_default=True)
@click.option("--cache", type=FOLDER, default=CACHE, help="Where the peers' scores are kept.")
def main(folder: Path, parts: tuple[str, ...], minutes: float, seed: int, cache: Path) -> None:
    for part in parts or SUITES:
        try:
            [suite] = load_suites(folder, [SUITES[part]])
        except InputError as error:
            raise click.ClickException(str(error)) from None
        with TemporaryDirectory() as scratch:
            fitted, other = halves(suite, Path(scratch))
            settings, out = Path(scratch, "settings.toml"), Path(scratch, "out")
            common = (fitted, "-o", settings, "--seed", seed)
            if part == "tune":
                timed("tune", *common, "--set", "cost=motion", "--minutes", minutes)
                rows = {"Untuned motion cost": hota(other, out, "--set", "cost=motion")}
            else:
                timed("train", *common)
                names = tuple(path.name for path in Suite(other).folders)
                rows = best_peers(Suite(suite.path, only=names), cache)
            rows[f"After iht {part}"] = hota(other, out, "--config", settings)
            click.echo(f"{settings.read_text('utf-8')}\nHOTA on the other half of {suite.name}:")
            for title, figure in rows.items():
                click.echo(f"  {title}: {figure}")


if __name__ == "__main__":
    main()
