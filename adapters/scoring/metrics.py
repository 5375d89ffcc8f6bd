"""HOTA, CLEAR and Identity: count as TrackEval does, and let it turn the counts into scores.

Its own counting fills tables of all true ids by all found ids, which a long clip cannot afford.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Ints, Progress

from .matching import EPSILON, MIN_SIMILARITY, Overlaps, heaviest_matching

RATIOS = (
    *("HOTA", "DetA", "AssA", "DetRe", "DetPr", "AssRe", "AssPr", "LocA"),
    *("MOTA", "MOTP", "IDF1", "IDR", "IDP"),
)
COUNTS = ("IDSW", "Frag", "CLR_TP", "CLR_FP", "CLR_FN", "MT", "PT", "ML")
MOSTLY_TRACKED, MOSTLY_LOST = 0.8, 0.2  # CLEAR's shares of a target's boxes

Fields = dict[str, Any]
"""One sequence's counts, under TrackEval's names."""


class _IdPairs(NamedTuple):
    """The pairs of a true id and a found id whose boxes ever overlap."""

    of_overlap: Ints
    """For each overlap, the number of its pair of ids."""
    true_ids: Ints
    found_ids: Ints

    @classmethod
    def of(cls, overlaps: Overlaps) -> "_IdPairs":
        true = overlaps.truth.ids[overlaps.true_rows]
        found = overlaps.result.ids[overlaps.found_rows]
        keys = true * (found.max(initial=0) + 1) + found
        _, firsts, numbers = np.unique(keys, return_index=True, return_inverse=True)
        return cls(numbers, true[firsts], found[firsts])


def count_hota(overlaps: Overlaps) -> Fields:
    """Match boxes by how well their ids agree over the whole clip, and count at each threshold."""
    truth, result, true_rows, found_rows, similarity = overlaps
    pairs = _IdPairs.of(overlaps)
    true_lengths = np.bincount(truth.ids)[pairs.true_ids]
    found_lengths = np.bincount(result.ids)[pairs.found_ids]
    rivalry = sum(np.bincount(rows, similarity)[rows] for rows in (found_rows, true_rows))
    shares = similarity / np.where(rivalry - similarity > EPSILON, rivalry - similarity, np.inf)
    together = np.bincount(pairs.of_overlap, shares)
    alignment = together / (true_lengths + found_lengths - together)
    is_match = overlaps.matches(alignment[pairs.of_overlap] * similarity)

    rows = []
    for threshold in _trackeval().HOTA().array_labels:
        is_hit = is_match & (similarity >= threshold - EPSILON)
        hits = np.bincount(pairs.of_overlap[is_hit], minlength=len(together))
        wholes = true_lengths + found_lengths - hits, true_lengths, found_lengths
        sums = [*((hits**2 / whole).sum() for whole in wholes), similarity[is_hit].sum()]
        rows.append([hits.sum(), *np.divide(sums, max(hits.sum(), 1))])
    names = "HOTA_TP", "AssA", "AssRe", "AssPr", "LocA"
    fields = dict(zip(names, np.transpose(rows), strict=True))
    hits = fields["HOTA_TP"]
    return fields | {"HOTA_FN": len(truth.ids) - hits, "HOTA_FP": len(result.ids) - hits}


def count_clear(overlaps: Overlaps) -> Fields:
    """Match boxes frame by frame, keeping the last frame's matches where they still hold."""
    truth, result, true_rows, found_rows, similarity = overlaps
    # TrackEval passes over a frame in which a side is empty: it breaks no match.
    shared = np.where(np.isin(truth.frames, result.frames), truth.frames, -1)
    steps = np.unique(shared, return_inverse=True)[1][true_rows]
    pairs = _IdPairs.of(overlaps).of_overlap
    order, earlier = np.lexsort((steps, pairs)), np.full(len(pairs), -1)
    follows = (np.diff(pairs[order]) == 0) & (np.diff(steps[order]) == 1)
    earlier[order[1:][follows]] = order[:-1][follows]
    hits = np.flatnonzero(overlaps.close_matches(earlier))

    hits = hits[np.lexsort((steps[hits], truth.ids[true_rows[hits]]))]
    targets, tracks = truth.ids[true_rows[hits]], result.ids[found_rows[hits]]
    is_same_target = np.diff(targets) == 0
    lengths = np.bincount(truth.ids)
    tracked = np.bincount(targets, minlength=len(lengths))[lengths > 0] / lengths[lengths > 0]
    return {
        "CLR_TP": len(hits),
        "CLR_FN": len(truth.ids) - len(hits),
        "CLR_FP": len(result.ids) - len(hits),
        "CLR_Frames": 0,  # TrackEval asks for it, but none of our scores uses it
        "MOTP_sum": similarity[hits].sum(),
        "IDSW": np.sum(is_same_target & (np.diff(tracks) != 0)),
        "Frag": np.sum(is_same_target & (np.diff(steps[hits]) > 1)),
        "MT": np.sum(tracked > MOSTLY_TRACKED),
        "PT": np.sum((tracked >= MOSTLY_LOST) & (tracked <= MOSTLY_TRACKED)),
        "ML": np.sum(tracked < MOSTLY_LOST),
    }


def count_identity(overlaps: Overlaps) -> Fields:
    """Match whole ids one to one, so that they share the most frames."""
    pairs = _IdPairs.of(overlaps)
    together = np.bincount(pairs.of_overlap, overlaps.similarity >= MIN_SIMILARITY)
    met = np.flatnonzero(together)
    is_match = heaviest_matching(pairs.true_ids[met], pairs.found_ids[met], together[met])
    hits, truth, result = together[met[is_match]].sum(), overlaps.truth, overlaps.result
    return {"IDTP": hits, "IDFN": len(truth.ids) - hits, "IDFP": len(result.ids) - hits}


def count_all(parts: Sequence[Callable[[], Overlaps]], progress: Progress | None) -> list[Fields]:
    """One part at a time, so that only its overlaps are in memory."""
    metrics, counted = (count_hota, count_clear, count_identity), list[Fields]()
    report, total = progress or (lambda done, total: None), len(parts) * len(metrics)
    for part in parts:
        overlaps, fields = part(), Fields()
        for done, count in enumerate(metrics, start=len(counted) * len(metrics)):
            report(done, total)
            fields |= count(overlaps)
        counted.append(fields)
    report(total, total)
    return counted


def figures(parts: Iterable[Fields]) -> dict[str, float]:
    """All scores of some sequences or classes, pooled over their boxes."""
    numbered, metrics = dict(enumerate(parts)), _trackeval()
    fields = metrics.HOTA().combine_sequences(numbered)
    for metric in (metrics.CLEAR, metrics.Identity):
        fields |= metric({"PRINT_CONFIG": False}).combine_sequences(numbered)
    if len(numbered) == 1 and fields["CLR_TP"] + fields["CLR_FN"] == 0:
        fields["MOTA"] = 0  # as TrackEval has it for one sequence without a target
    ratios = {name: 100 * float(np.mean(fields[name])) for name in RATIOS}
    return ratios | {name.removeprefix("CLR_"): int(fields[name]) for name in COUNTS}


def hota_figure(parts: Iterable[Fields]) -> dict[str, float]:
    """The same for parts of which only HOTA was counted."""
    fields = _trackeval().HOTA().combine_sequences(dict(enumerate(parts)))
    return {"HOTA": 100 * float(np.mean(fields["HOTA"]))}


def _trackeval() -> Any:
    """Its metrics, which are slow to import."""
    try:
        from trackeval import metrics
    except ImportError as error:
        raise InputError(f"scoring needs TrackEval, which cannot load: {error}.") from None
    return metrics
