"""A result's rows as text, with scores on the scale of the user's own detections."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iht_plugin import Detections, Rows, Tracks
from iht_plugin.plugins import Flags, Floats, Sequence

LARGEST_PLAIN_SCORE = 1e9  # a larger one may be written with an exponent
ROWS_AT_ONCE = 20_000  # enough to format quickly, and few enough to need little memory


def blocks(tracks: Tracks, sequence: Sequence) -> Iterator[tuple[Rows, NDArray[np.object_]]]:
    """Some rows at a time, with the cells of their scores."""
    rows = with_own_scores(tracks.rows, sequence.detections)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        block = rows.take(slice(start, start + ROWS_AT_ONCE))
        yield block, score_cells(block.scores)


def lines(template: bytes, *columns: NDArray[Any]) -> bytes:
    """The template, filled once for each row. Text comes as bytes in an array of objects."""
    cells = np.column_stack(columns)
    return template * len(cells) % tuple(cells.ravel().tolist())


def with_own_scores(rows: Rows, detections: Detections) -> Rows:
    """Each row with its detection's score, and a filled one with the lower of those around it.

    Where there is no score to take, the median stands in, since TrackEval refuses NaN.
    """
    given = detections.scores
    if given is None or not len(known := given[np.isfinite(given)]):
        return rows
    usual = float(np.quantile(known, 0.5, method="lower"))
    given = np.nan_to_num(given, nan=usual, posinf=known.max(), neginf=known.min())
    is_seen = rows.sources >= 0
    scores = np.where(is_seen, given[rows.sources], np.nan)
    order = np.lexsort((rows.frames, rows.ids))
    before, after = (_last_seen(scores, is_seen, rows, way) for way in (order, order[::-1]))
    return replace(rows, scores=np.nan_to_num(np.fmin(before, after), nan=usual))


def _last_seen(scores: Floats, is_seen: Flags, rows: Rows, order: NDArray[np.intp]) -> Floats:
    """For each row, the score of its track's latest detection in this order, or NaN."""
    latest = order[np.maximum.accumulate(np.where(is_seen[order], np.arange(len(order)), 0))]
    found = np.empty(len(order))
    found[order] = np.where(rows.ids[latest] == rows.ids[order], scores[latest], np.nan)
    return found


def score_cells(scores: Floats) -> NDArray[np.object_]:
    """As bytes, with three decimals, or with as many as it takes to read the same number back."""
    values, places = np.unique(scores, return_inverse=True)
    is_short = values.clip(-LARGEST_PLAIN_SCORE, LARGEST_PLAIN_SCORE).round(3) == values
    cells = [
        b"%.3f" % value if short else b"%r" % value
        for value, short in zip(values.tolist(), is_short.tolist(), strict=True)
    ]
    return np.array(cells, object)[places]
