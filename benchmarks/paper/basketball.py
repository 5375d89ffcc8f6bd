"""The paper's APIDIS studies, on basketball clips with real paths and simulated detections."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from suites import Suite, score_suite

from iht_plugin import Tracks, load_settings, track
from iht_plugin.data.arrays import Ints
from iht_plugin.incremental import track_incrementally
from iht_plugin.learning.examples import Example
from iht_plugin.plugins import Sequence

from .report import Table

FPS, PLAYERS = 25, 10
FEATURES = {"none": (), "number": ("jersey",), "colour": ("color",), "both": ("color", "jersey")}
ERRORS = ("FP", "MS", "RE", "SW")
Changes = Mapping[str, object]


def _fixed(k1: float, k2: float) -> Changes:
    ends = ("first", "last")
    limits = {f"printed.{end}_cost_limit": k1 for end in ends}
    return limits | {f"printed.{end}_ratio": k2 for end in ends}


def _support(low: float, high: float) -> Changes:
    return {"printed.min_support": low, "printed.full_support": high}


CRITERIA = {"strict": _fixed(5, 1 / 4), "loose": _fixed(30, 1 / 1.1), "relaxed": {}}
WINDOWS = {
    **{f"{n} frames": {"window_factor": 1e6, "max_window_seconds": n / FPS} for n in (10, 50, 500)},
    "adaptive": {},
}
PARAMETERS = {
    "reference": {},
    **{f"τ_max {n}": {"max_gap_seconds": n / FPS} for n in (30, 60, 240)},
    **{f"γ {n}": {"printed.miss_penalty": n} for n in (1, 2, 4, 5)},
    **{
        f"C {low}, {high}": _support(low, high)
        for low, high in ((20, 70), (20, 50), (5, 50), (20, 30))
    },
    **{f"κ {n}": {"window_factor": n} for n in (1, 3, 7)},
    **{f"K1 {n}, K2 1/3": _fixed(n, 1 / 3) for n in (2, 5, 15, 30)},
    **{f"K1 5, K2 1/{n}": _fixed(5, 1 / n) for n in (1.5, 2, 5)},
}


def basketball_clips(suite: Suite) -> Suite:
    """Volleyball and football have more players."""
    names = [clip.name for clip in suite.bare if len(np.unique(clip.truth().ids)) == PLAYERS]
    return Suite(suite.path, tuple(names))


def identity_errors(frames: Ints, targets: Ints, ids: Ints) -> Counter[str]:
    """A target that takes a fresh id is re-initialised; one that takes a used id is switched."""
    errors, id_of, used = Counter[str](), {}, set()
    for row in np.argsort(frames, kind="stable"):
        if targets[row] >= 0 and ids[row] >= 0:
            if id_of.get(targets[row], ids[row]) != ids[row]:
                errors["SW" if ids[row] in used else "RE"] += 1
            id_of[targets[row]] = ids[row]
            used.add(ids[row])
    return errors


@dataclass
class Study:
    suite: Suite
    weights: Path | None

    def __post_init__(self) -> None:
        self.targets = {
            clip.name: Example.matched(clip.detections, clip.truth()).targets
            for clip in self.suite.bare
        }

    def row(
        self, changes: Changes, features: str = "both", preset: str = "paper", *, live: bool = False
    ) -> dict[str, object]:
        errors, seconds = Counter[str](), []

        def tracks_of(clip: Sequence) -> Tracks:
            settings = load_settings(preset, {"weights": self.weights, **changes})
            given = {name: clip.detections.features[name] for name in FEATURES[features]}
            start = time.process_time()
            tracks = (track_incrementally if live else track)(
                replace(clip.detections, features=given), settings
            )
            seconds.append(time.process_time() - start)
            errors.update(
                identity_errors(clip.detections.frames, self.targets[clip.name], tracks.ids)
            )
            return tracks

        scores = score_suite(self.suite, tracks_of).combined
        counts = dict(
            zip(ERRORS, (scores["FP"], scores["FN"], errors["RE"], errors["SW"]), strict=True)
        )
        return {"MOTA": scores["MOTA"], "HOTA": scores["HOTA"], **counts, "Seconds": sum(seconds)}

    def tables(self, out: Path, parameters: Mapping[str, Changes] = PARAMETERS) -> Iterator[Table]:
        studies = {
            "Features": {name: self.row({}, name) for name in FEATURES},
            "Features, incremental": {name: self.row({}, name, live=True) for name in FEATURES},
            "Features, default preset": {name: self.row({}, name, "default") for name in FEATURES},
            "Criteria": {name: self.row(changes) for name, changes in CRITERIA.items()},
            "Window": {name: self.row(changes) for name, changes in WINDOWS.items()},
        }
        _draw(studies, out / "basketball.png")
        studies["One parameter at a time, incremental"] = {
            name: self.row(changes, live=True) for name, changes in parameters.items()
        }
        for title, rows in studies.items():
            yield Table(f"Basketball: {title}", [{"": name, **row} for name, row in rows.items()])


def _draw(studies: Mapping[str, Mapping[str, Mapping[str, object]]], file: Path) -> None:
    figure = Figure(figsize=(13, 3.6), layout="constrained")
    *bars, timing = figure.subplots(1, 3)
    for axes, title in zip(bars, ("Features", "Criteria"), strict=True):
        width = 0.8 / len(studies[title])
        for index, (name, row) in enumerate(studies[title].items()):
            places = np.arange(len(ERRORS)) - 0.4 + (index + 0.5) * width
            label = f"{name}: MOTA {row['MOTA']:.1f}"
            axes.bar(places, [row[error] for error in ERRORS], width, label=label)
        axes.set(title=title, yscale="log", ylabel="errors")
        axes.set_xticks(range(len(ERRORS)), ["false", "missed", "re-initialised", "switched"])
        axes.legend(fontsize="small")
    windows = studies["Window"]
    drawn = timing.bar(list(windows), [row["Seconds"] for row in windows.values()])
    timing.bar_label(drawn, [f"MOTA {row['MOTA']:.1f}" for row in windows.values()])
    timing.set(title="Window", ylabel="seconds", ymargin=0.1)
    figure.savefig(file, dpi=90)
