"""HOTA against the number of a person's answers, from boxes alone. The ground truth answers.

python benchmarks/answers.py FOLDER [--suite NAME]... [--links] [--plot FILE]
"""

from collections.abc import Callable
from pathlib import Path

import click
import numpy as np
from matplotlib.figure import Figure
from suites import Suite, benchmark_suites, load_suites
from tabulate import tabulate

from iht_plugin import Detections, explain, questions, track
from iht_plugin.data.arrays import Ints
from iht_plugin.learning.examples import Example

COUNTS = (0, 10, 20, 40)  # answers for each sequence
AT_A_TIME = 8
PLOTTED = ("hockey", "sportsmot", "whole-games", "dancetrack", "low-rate", "mot15")
Corrected = Callable[[int], Detections]
"""The detections with so many of the answers."""


def naming(detections: Detections, targets: Ints) -> Corrected:
    """Answer "who is this?". A box that lies on no true one is skipped, and counts as an answer."""
    asked: list[int] = []

    def corrected(count: int) -> Detections:
        names = {row: str(targets[row]) for row in asked[:count] if targets[row] >= 0}
        return detections.with_corrections(names=names)

    for _ in range(max(COUNTS) // AT_A_TIME):
        skipped = [row for row in asked if targets[row] < 0]
        asked += [row for row, _ in questions(corrected(len(asked)), AT_A_TIME, skip=skipped)]
    return corrected


def linking(detections: Detections, targets: Ints) -> Corrected:
    """Answer "is this link right?" for the least certain links between two true boxes."""
    links = [link.rows for link in explain(detections).least_certain(4 * max(COUNTS))]
    links = [(a, b) for a, b in links if min(targets[a], targets[b]) >= 0]

    def corrected(count: int) -> Detections:
        same = [(a, b) for a, b in links[:count] if targets[a] == targets[b]]
        return detections.with_corrections(
            same, [link for link in links[:count] if link not in same]
        )

    return corrected


def curve(suite: Suite, answer: Callable[[Detections, Ints], Corrected]) -> list[float]:
    answered = {
        clip.name: answer(clip.detections, Example.matched(clip.detections, clip.truth()).targets)
        for clip in suite.bare
    }
    return [
        suite.hota({name: track(corrected(count)).rows for name, corrected in answered.items()})
        for count in COUNTS
    ]


def plot(curves: dict[str, list[float]], file: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for name in filter(curves.__contains__, PLOTTED):
        axes.plot(COUNTS, curves[name], marker="o", markersize=4, label=name)
    axes.set(xlabel="Answers for each sequence", ylabel="HOTA", xticks=COUNTS)
    axes.set_title("From boxes alone, with simulated answers", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(file, dpi=110)


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--suite", "names", metavar="NAME", multiple=True, help="By default all.")
@click.option("--links", is_flag=True, help="Answer with same and different, instead of names.")
@click.option("--plot", "picture", type=click.Path(path_type=Path), help="Draw some suites too.")
def main(folder: Path, names: tuple[str, ...], links: bool, picture: Path | None) -> None:
    suites = load_suites(folder, names) if names else benchmark_suites(folder)
    curves = {suite.name: curve(suite, linking if links else naming) for suite in suites}
    rows = [[f"`{name}`", *np.round(values, 2)] for name, values in curves.items()]
    click.echo(tabulate(rows, ["Suite", *map(str, COUNTS)], tablefmt="github", floatfmt=".2f"))
    if picture:
        plot(curves, picture)


if __name__ == "__main__":
    main()
