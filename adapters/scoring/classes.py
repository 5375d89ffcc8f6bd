"""Divide ground truth of several classes, and its results, into a pair for each class."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from iht_plugin.plugins import Ints

from ..common import log
from ..readers.results import read_labels
from ..readers.tables.mot_table import MotTable
from ..readers.truth import BY_CLASS, VISDRONE, class_column, class_names
from .matching import MIN_SIMILARITY, Overlaps
from .mot import ID, Pair, mot_boxes

Names = NDArray[np.str_]
"""A class for each row, or "" for none."""
LEAST_AGREEMENT = 0.5
"""Of the rows on a true box. If fewer have its class, the result has numbers of its own."""


def pairs_by_class(pairs: Iterable[Pair]) -> dict[str, list[Pair]]:
    """By name, for each class that counts. Empty unless some ground truth is scored by class."""
    pairs = list(pairs)
    leaders = [pair for pair in pairs if pair.rules in (BY_CLASS, VISDRONE)]
    if not leaders:
        return {}
    divided, unclassed = defaultdict(list), 0
    for pair in pairs:
        if pair.classes is None:
            continue
        # A sequence of one class may not show whose numbers it has. Its neighbours do.
        names = pair.names or leaders[0].names
        true = np.where(pair.counts, class_names(pair.classes, names), "")
        found = _result_classes(pair, true, names)
        for name in {*true.tolist(), *found.tolist()} - {""}:
            truth = pair.truth[(true == name) | ~pair.counts]
            divided[name].append(pair._replace(truth=truth, result=pair.result[found == name]))
        unclassed += len(np.unique(pair.result[found == "", ID]))
    if unclassed:
        log.info(f"Tracks with no class and on no target ({unclassed:,}) count in COMBINED alone.")
    return {name: own for name, own in sorted(divided.items()) if any(p.counts.any() for p in own)}


def _result_classes(pair: Pair, true: Names, names: Mapping[int, str]) -> Names:
    """Each row's own class if the ground truth knows it, else the one that its track follows."""
    under = np.append(true, "")[_true_rows_under(pair)]
    followed = _commonest(pair.result[:, ID].astype(np.int64), under)
    stated = _stated_classes(pair, names, true)
    both = (stated != "") & (under != "")
    if both.any() and (stated == under)[both].mean() < LEAST_AGREEMENT:
        log.warning(
            f"{pair.files.result}: its classes are seldom those of the ground truth, "
            "so each track counts for the class that it follows."
        )
        return followed
    return np.where(stated != "", stated, followed)


def _true_rows_under(pair: Pair) -> Ints:
    """For each row of the result, the row that counts and overlaps it most, or -1."""
    overlaps = Overlaps.of(mot_boxes(pair.truth[pair.counts]), mot_boxes(pair.result))
    order = np.argsort(-overlaps.similarity, kind="stable")
    close = order[overlaps.similarity[order] >= MIN_SIMILARITY]
    found, firsts = np.unique(overlaps.found_rows[close], return_index=True)
    under = np.full(len(pair.result), -1)
    under[found] = np.flatnonzero(pair.counts)[overlaps.true_rows[close[firsts]]]
    return under


def _commonest(ids: Ints, classes: Names) -> Names:
    """For each row, the class that most rows of its track have."""
    votes = Counter(zip(ids.tolist(), classes.tolist(), strict=True))
    winners = {identity: name for (identity, name), _ in reversed(votes.most_common()) if name}
    return np.array([winners.get(identity, "") for identity in ids.tolist()], str)


def _stated_classes(pair: Pair, names: Mapping[int, str], true: Names) -> Names:
    """From column 8, or else from the votes that `iht track` writes beside a result."""
    file = pair.files.result.absolute()
    rows = MotTable.read(file)
    column = class_column(rows, any_number=True)
    if column is not None and np.ptp(column):  # one value throughout may be a mere filler
        stated = class_names(column, names).tolist()
    else:
        ids = rows.numbers("id").astype(np.int64).tolist()
        labels = file.parent.parent / "labels" / f"{file.stem}.csv"
        same_ids = {identity: identity for identity in ids}
        votes = read_labels(labels, same_ids).get("class", {}) if file.parent.name == "data" else {}
        stated = [votes[identity].name if identity in votes else "" for identity in ids]
    known = {name.casefold(): name for name in [*names.values(), *np.unique(true).tolist()]}
    classes = np.array([known.get(name.casefold(), "") for name in stated], str)
    return np.asarray(classes[~pair.is_ignored(rows.frames(), rows.boxes())])
