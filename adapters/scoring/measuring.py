"""Score each sequence and class, and pool them. This module is slow to import."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain

from iht_plugin import InputError
from iht_plugin.plugins import Progress, Scores

from ..common import log
from .classes import pairs_by_class
from .kitti_files import KittiPair
from .matching import Overlaps
from .metrics import Fields, count_clear, count_hota, count_identity, figures, hota_figure
from .mot import Pair
from .rules import kitti_overlaps, mot_overlaps

METRICS = (count_hota, count_clear, count_identity)


def measure(
    pairs: Mapping[str, Pair], radius: float | None, progress: Progress | None = None
) -> Scores:
    by_class = pairs_by_class(pairs.values())
    parts = chain(pairs.values(), *by_class.values())
    counted = iter(_count([partial(mot_overlaps, pair, radius) for pair in parts], progress))
    sequences = {name: next(counted) for name in pairs}
    return Scores(
        figures(sequences.values()),
        {name: figures([fields]) for name, fields in sequences.items()},
        ", ".join(sorted({pair.rules for pair in pairs.values()})),
        {name: figures([next(counted) for _ in own]) for name, own in by_class.items()},
    )


def measure_kitti(
    pairs: Mapping[str, KittiPair], classes: list[str], progress: Progress | None
) -> Scores:
    """Classes are pooled as sequences are: TrackEval's average over detections."""
    parts = [partial(kitti_overlaps, pair, kind) for kind in classes for pair in pairs.values()]
    counted = _count(parts, progress)
    combined = figures(counted)
    if combined["TP"] + combined["FN"] == 0:
        raise InputError(
            f"{next(iter(pairs.values())).files.truth}: no row counts. "
            "A row needs a truncation of 0 and an occlusion of at most 2."
        )
    sequences = {name: figures(counted[at :: len(pairs)]) for at, name in enumerate(pairs)}
    if len(classes) == 1:
        return Scores(combined, sequences, f"KITTI-{classes[0]}")
    by_class = {}
    for at, kind in enumerate(classes):
        by_class[kind] = figures(counted[at * len(pairs) :][: len(pairs)])
        hota = by_class[kind]["HOTA"]
        log.info(f"Both classes are pooled. With --benchmark KITTI-{kind}, HOTA is {hota:.2f}.")
    return Scores(combined, sequences, "KITTI", by_class)


def measure_hota(pairs: Mapping[str, tuple[Pair, float | None]]) -> Scores:
    """HOTA alone, for pairs that each come with their radius."""
    counted = {name: count_hota(mot_overlaps(*pair)) for name, pair in pairs.items()}
    sequences = {name: hota_figure([fields]) for name, fields in counted.items()}
    return Scores(hota_figure(counted.values()), sequences)


def _count(parts: Sequence[Callable[[], Overlaps]], progress: Progress | None) -> list[Fields]:
    """One part at a time, so that only its overlaps are in memory."""
    counted: list[Fields] = []
    for part in parts:
        overlaps, fields = part(), Fields()
        for done, count in enumerate(METRICS, start=len(counted) * len(METRICS)):
            if progress:
                progress(done, len(parts) * len(METRICS))
            fields |= count(overlaps)
        counted.append(fields)
    if progress:
        progress(len(parts) * len(METRICS), len(parts) * len(METRICS))
    return counted
