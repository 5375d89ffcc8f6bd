"""Run the paper's experiments. Tables go to standard output and OUT/paper.md, figures to OUT.

python benchmarks/reproduce.py FOLDER -o OUT [--part toy|pedestrians|basketball]...
"""

from collections.abc import Iterator
from pathlib import Path

import click
from paper.basketball import Study, basketball_clips
from paper.pedestrians import ground_plane, pedestrians
from paper.report import Table
from paper.toy_study import toy_study
from suites import Suite
from threadpoolctl import threadpool_limits
from weights import footage_of, weights_without

PARTS = ("toy", "pedestrians", "basketball")
FOLDER = click.Path(file_okay=False, path_type=Path)


def experiments(folder: Path, out: Path, parts: tuple[str, ...], count: int) -> Iterator[Table]:
    if "toy" in parts:
        yield from toy_study(out, count)
    if parts == ("toy",):
        return
    people, players = Suite(folder / "mot15"), basketball_clips(Suite(folder / "sports-sim"))
    unseen = {footage_of(path.name) for path in (*people.folders, *players.folders)}
    weights = weights_without(folder, unseen)
    if "pedestrians" in parts:
        yield from pedestrians(people, weights)
        yield from ground_plane(Suite(folder / "ground-plane", radius=1.0), people)
    if "basketball" in parts:
        yield from Study(players, weights).tables(out)


@click.command(help=__doc__)
@click.argument("folder", type=FOLDER)
@click.option("-o", "--out", type=FOLDER, required=True)
@click.option("--part", "parts", type=click.Choice(PARTS), multiple=True, help="By default all.")
@click.option("--realisations", type=click.IntRange(1), default=100, help="Of the toy, for each p.")
def main(folder: Path, out: Path, parts: tuple[str, ...], realisations: int) -> None:
    out.mkdir(parents=True, exist_ok=True)
    with threadpool_limits(1), (out / "paper.md").open("w", encoding="utf-8") as page:
        for table in experiments(folder, out, parts or PARTS, realisations):
            click.echo(table)
            click.echo(table, page)


if __name__ == "__main__":
    main()
