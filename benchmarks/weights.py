"""Rebuild the weights of the learned link cost from a folder of suites.

python benchmarks/weights.py FOLDER -o iht_plugin/costs/learned/weights.npz
"""

import hashlib
from collections.abc import Callable
from pathlib import Path

import click
from suites import Suite, load_suites
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from iht_plugin import load_settings
from iht_plugin.costs.learned.cost import save_network
from iht_plugin.learning.examples import Example
from iht_plugin.learning.training import train

CACHE = Path(__file__).parent / ".cache"
FOLDS = 4
NOT_FOR_BOXES = ("ground-plane",)


def box_suites(folder: Path) -> list[Suite]:
    return [suite for suite in load_suites(folder) if suite.name not in NOT_FOR_BOXES]


def build(suites: list[Suite], out: Path, seed: int, is_used: Callable[[Suite, str], bool]) -> None:
    """Train on the sequences, given by suite and name, that `is_used` accepts."""
    examples = [
        [
            Example.matched(clip.detections, clip.truth())
            for clip in suite.bare
            if is_used(suite, clip.name)
        ]
        for suite in suites
    ]
    with tqdm(desc=out.name) as bar, threadpool_limits(1):

        def show(done: int, total: int) -> None:
            bar.total = total
            bar.update()

        network = train([some for some in examples if some], load_settings(), seed, progress=show)
    out.parent.mkdir(parents=True, exist_ok=True)
    with out.open("wb") as file:
        save_network(network, file)


def footage_of(name: str) -> str:
    """Sequences of one name show the same footage, and so do the clips of one SportsMOT match."""
    return name.rpartition("_c")[0] if name.startswith("v_") else name


def folds(suites: list[Suite]) -> dict[str, int]:
    """The fold of each piece of footage. They are dealt out in turn within each suite."""
    found: dict[str, int] = {}
    for suite in suites:
        for index, footage in enumerate(sorted({footage_of(path.name) for path in suite.folders})):
            found.setdefault(footage, index % FOLDS)
    return found


def weights_without(suites: list[Suite], left_out: set[str]) -> Path:
    """Weights that never saw this footage. They are trained once, and kept in the cache."""
    used = [
        path.name
        for suite in suites
        for path in suite.folders
        if footage_of(path.name) not in left_out
    ]
    file = CACHE / f"weights-{hashlib.sha256(repr(used).encode()).hexdigest()[:12]}.npz"
    if not file.exists():
        build(suites, file, 0, lambda suite, name: footage_of(name) not in left_out)
    return file


def left_out_weights(suites: list[Suite]) -> dict[str, Path]:
    """For each sequence's name, the weights of the folds that it is not in."""
    fold_of = folds(suites)
    files = {
        fold: weights_without(suites, {footage for footage in fold_of if fold_of[footage] == fold})
        for fold in sorted(set(fold_of.values()))
    }
    names = [path.name for suite in suites for path in suite.folders]
    return {name: files[fold_of[footage_of(name)]] for name in names}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("-o", "--out", type=click.Path(dir_okay=False, path_type=Path), required=True)
@click.option("--seed", default=0, show_default=True)
def main(folder: Path, out: Path, seed: int) -> None:
    build(box_suites(folder), out, seed, lambda suite, name: True)


if __name__ == "__main__":
    main()
