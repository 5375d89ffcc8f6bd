"""MOTA against p on the toy example: IHT beside its rivals, and IHT's own two steps."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from iht_plugin.data.arrays import Floats, Ints

from .report import Table
from .rivals import gac, gac_estimated, gmcp, ksp
from .toy import Toy, mota, realise
from .toy_iht import iht

Method = Callable[[Toy, float], Ints]
CHANCES = np.arange(10) / 10
WEIGHTS = (1, 3, 10, 30, 100, 300, 1000)
"""The paper gives no weight for the dissimilarity. Each method gets its own best."""
RIVALS: dict[str, Method] = {
    "IHT": iht,
    "KSP": ksp,
    "GAC, looks known": gac,
    "GAC, k-means": gac_estimated,
    "GMCP": gmcp,
}
STEPS: dict[str, Method] = {
    "by confidence, conservative": iht,
    "random, conservative": partial(iht, by_confidence=False),
    "by confidence, always": partial(iht, validate=False),
    "random, always": partial(iht, by_confidence=False, validate=False),
}


class Curve(NamedTuple):
    weight: float
    motas: Floats
    """(chances, realisations)."""


def _motas(method: Method, weight: float, seed: int, count: int, with_confidence: bool) -> Floats:
    """Every method sees the same realisations of a seed."""
    rng = np.random.default_rng(seed)
    toys = (realise(p, rng, with_confidence=with_confidence) for p in CHANCES.repeat(count))
    return np.reshape([mota(toy, method(toy, weight)) for toy in toys], (len(CHANCES), count))


def curve(method: Method, count: int, with_confidence: bool) -> Curve:
    """The weight is chosen on other realisations than those that are scored."""
    trials = max(count // 5, 1)
    weight = max(WEIGHTS, key=lambda w: _motas(method, w, 1, trials, with_confidence).mean())
    return Curve(weight, _motas(method, weight, 0, count, with_confidence))


def toy_study(out: Path, count: int) -> Iterator[Table]:
    panels = {
        title: {name: curve(method, count, confident) for name, method in methods.items()}
        for title, methods, confident in (
            ("Without confidences", RIVALS, False),
            ("With confidences", RIVALS, True),
            ("IHT's schedule and validation", STEPS, True),
        )
    }
    _draw(panels, out / "toy.png")
    for title, curves in panels.items():
        rows = [
            {
                "Method": name,
                "Weight": weight,
                "MOTA": motas.mean(),
                "Standard error": np.sqrt(motas.var(axis=1).mean() / motas.size),
            }
            for name, (weight, motas) in curves.items()
        ]
        yield Table(f"Toy example: {title}", rows)


def _draw(panels: dict[str, dict[str, Curve]], file: Path) -> None:
    figure = Figure(figsize=(13, 4), layout="constrained")
    for axes, (title, curves) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        for (name, (_, motas)), marker in zip(curves.items(), "os^vD", strict=False):
            error = 1.96 * motas.std(axis=1) / np.sqrt(motas.shape[1])
            axes.errorbar(CHANCES, motas.mean(axis=1), error, marker=marker, capsize=2, label=name)
        axes.set(title=title, xlabel="p, the chance of turning noisy")
        axes.grid(alpha=0.3)
        axes.legend(fontsize="small", loc="lower left")
    figure.axes[0].set_ylabel("MOTA, with its 95% interval")
    figure.savefig(file, dpi=90)
