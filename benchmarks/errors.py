"""Show where HOTA is lost: what a result gains when one kind of error is repaired.

python benchmarks/errors.py SUITE OUT

The kinds overlap, so the gains do not add up to the whole loss.
"""

from pathlib import Path

import click
from oracle import REPAIRS, Matching
from tabulate import tabulate

from iht_adapters.scoring import measure
from iht_adapters.scoring.mot import Pair, find_pairs, load_pair
from iht_plugin import InputError


def losses(suite: Path, out: Path) -> dict[str, dict[str, float]]:
    """By sequence and for all combined: HOTA, and the gain from each repair."""
    found = find_pairs(suite, out)
    pairs = {name: load_pair(files, None) for name, files in found.items()}
    matchings = {name: Matching.of(pair) for name, pair in pairs.items()}
    table = {name: {"HOTA": hota} for name, hota in _hota(pairs).items()}
    for kind, repair in REPAIRS.items():
        repaired = {name: pairs[name]._replace(result=repair(matchings[name])) for name in pairs}
        for name, hota in _hota(repaired).items():
            table[name][kind] = hota - table[name]["HOTA"]
    return table


def _hota(pairs: dict[str, Pair]) -> dict[str, float]:
    scores = measure(pairs)
    rows = {**scores.sequences, "COMBINED": scores.combined}
    return {name: figures["HOTA"] for name, figures in rows.items()}


@click.command(help=__doc__)
@click.argument("suite", type=click.Path(path_type=Path))
@click.argument("out", type=click.Path(path_type=Path))
def main(suite: Path, out: Path) -> None:
    try:
        rows = [{"Sequence": name, **row} for name, row in losses(suite, out).items()]
    except InputError as error:
        raise click.ClickException(str(error)) from None
    click.echo(tabulate(rows, "keys", tablefmt="github", floatfmt=".1f", disable_numparse=[0]))


if __name__ == "__main__":
    main()
