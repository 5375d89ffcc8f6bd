"""PETS09-S2L1 and TUD-Stadtmitte, beside the rows that the paper prints."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path

from suites import Suite, score_suite

from iht_plugin import Detections, Settings, load_settings, track
from iht_plugin.incremental import track_incrementally
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather
from iht_plugin.plugins import Sequence, Tracker

from .report import Table

MODES: dict[str, Tracker] = {"offline": track, "incremental": track_incrementally}
EXTRACTORS = {"paper": "rgb", "default": "color"}
HEADINGS = ("MOTA", "MOTP", "SW", "MOTA, colour", "MOTP, colour", "SW, colour")
_ = None
QUOTED = {
    "TUD-Stadtmitte": {
        "CE": (60.5, 65.8, 7, _, _, _),
        "D-C": (61.8, 63.2, 4, _, _, _),
        "GMCP": (_, _, _, 77.7, 63.4, 0),
        "DLP": (62.6, 73.5, 17, 79.3, 73.9, 4),
        "IHT, offline": (62.1, 73.2, 7, 78.5, 73.2, 0),
        "IHT, incremental": (61.8, 72.9, 9, 78.3, 73.1, 1),
    },
    "PETS09-S2L1": {
        "CE": (81.84, 73.93, 15, _, _, _),
        "D-C": (89.30, 56.40, _, _, _, _),
        "GMCP": (_, _, _, 90.30, 69.02, 8),
        "DLP": (82.75, 71.21, 25, 91.01, 70.99, 5),
        "GAC": (80.00, 58.00, 28, 81.46, 58.38, 19),
        "IHT, offline": (81.18, 74.53, 9, 85.10, 74.56, 4),
        "IHT, incremental": (80.91, 74.48, 11, 84.78, 74.32, 5),
    },
}


def pedestrians(boxes: Suite, weights: Path | None) -> Iterator[Table]:
    rows = _our_rows(boxes, boxes.bare, weights)
    for name, quoted in QUOTED.items():
        theirs = [_row(f"{method}, quoted", figures) for method, figures in quoted.items()]
        yield Table(name, [*theirs, *rows[name]])


def ground_plane(points: Suite, boxes: Suite) -> Iterator[Table]:
    """The points have no frames of their own, so they borrow those of the boxes."""
    footage = {clip.name: clip.footage for clip in boxes.bare}
    clips = [replace(clip, footage=footage[clip.name]) for clip in points.bare]
    for name, rows in _our_rows(points, clips, None).items():
        yield Table(f"{name} on the ground plane", rows)


def _our_rows(
    suite: Suite, clips: list[Sequence], weights: Path | None
) -> dict[str, list[Mapping[str, object]]]:
    plugins = Registry.installed()
    bare = {clip.name: clip.detections for clip in clips}
    coloured = {
        preset: {clip.name: gather(clip, plugins, (name,)).detections for clip in clips}
        for preset, name in EXTRACTORS.items()
    }
    rows: dict[str, list[Mapping[str, object]]] = {name: [] for name in bare}
    for preset, (mode, tracker) in product(EXTRACTORS, MODES.items()):
        settings = load_settings(preset, {"weights": weights})
        both = [_score(suite, given, tracker, settings) for given in (bare, coloured[preset])]
        for name in bare:
            figures = [scores[name][key] for scores in both for key in ("MOTA", "MOTP", "IDSW")]
            rows[name].append(_row(f"**Ours: `{preset}`, {mode}**", figures))
    return rows


def _score(
    suite: Suite,
    given: dict[str, Detections],
    tracker: Tracker,
    settings: Settings,
) -> Mapping[str, Mapping[str, float]]:
    return score_suite(
        suite, lambda clip: tracker(given[clip.name], settings), features=False
    ).sequences


def _row(method: str, figures: object) -> Mapping[str, object]:
    return {"Method": method, **dict(zip(HEADINGS, figures, strict=True))}
