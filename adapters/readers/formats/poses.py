"""What the readers of poses share: an animal is tracked as the middle of its body parts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from iht_plugin.plugins import Floats

from ..tables.columns import Columns
from ..tables.table import Table

_LEAST_SHARE = 0.5  # of the score of an animal's surest part. A part with less is a guess.
_MISSING = -1  # DeepLabCut's x and y for a part that was not found
_MARGIN = 0.15  # of an animal's length, around its parts, for the box that features are taken from


class Part(NamedTuple):
    """The columns of one body part."""

    x: int
    y: int
    score: int | None


def with_poses(rows: Columns, table: Table, animals: list[list[Part]]) -> Columns:
    """A point for each animal in each row where it was found. A row's own score is preferred."""
    named = [column for parts in animals for part in parts for column in part]
    used = [column for column in named if column is not None]
    numbers: dict[int | None, Floats] = dict(zip(used, table.matrix(used).T, strict=True))
    numbers[None] = np.ones(len(table))  # for a part with no score
    poses = [np.array([[numbers[each] for each in part] for part in parts]) for parts in animals]
    with np.errstate(invalid="ignore", over="ignore", divide="ignore"):
        points, boxes, scores = (
            np.stack(values, axis=1) for values in zip(*map(_summary, poses), strict=True)
        )
    is_found = ~np.isnan(points).any(axis=2)
    found = rows.take(np.nonzero(is_found)[0])
    if found.scores is None and any(part.score is not None for parts in animals for part in parts):
        found = replace(found, scores=scores[is_found])
    return replace(found, boxes=boxes[is_found], points=points[is_found], from_zero=True)


def _summary(pose: Floats) -> tuple[Floats, Floats, Floats]:
    """Each row's point, box and score, from an array of (parts, x y score, rows)."""
    places, scores = pose[:, :2], np.nan_to_num(pose[:, 2], nan=1.0)
    is_seen = np.isfinite(places).all(axis=1) & (places != _MISSING).any(axis=1)
    is_seen &= scores >= _LEAST_SHARE * np.where(is_seen, scores, 0).max(axis=0)
    count, seen = is_seen.sum(axis=0), is_seen[:, None]
    middle = places.sum(axis=0, where=seen) / count
    low = places.min(axis=0, where=seen, initial=np.inf)
    size = places.max(axis=0, where=seen, initial=-np.inf) - low
    margin = _MARGIN * size.max(axis=0)
    box = np.vstack([low - margin, size + 2 * margin])
    return middle.T, box.T, scores.sum(axis=0, where=is_seen) / count
