"""Features of one crop err together. Each counts only for what the others do not tell as well."""

import numpy as np

from ..clip.features import FeatureTable
from ..compiled import Records
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Pairs, Tracklets, owners
from .model import SUPPORTS, AppearanceModel
from .pooling import pool_tracklets
from .similarity import mismatches_by_feature

_SAMPLES = 200  # around the observations of each feature
_PIECE_ROWS = 12
# Between these correlations of their errors, the poorer of two features loses its worth. So few
# samples may show the lower one by chance.
_CORRELATIONS = (0.15, 0.6)
_NEGLIGIBLE = 0.4  # of the best feature's worth. One with less brings more chance than evidence.


def without_redundancy(
    boxes: Records, features: FeatureTable, tracklets: Tracklets, model: AppearanceModel
) -> Floats:
    """Each feature's worth, less the part of its errors that it shares with a better one."""
    if np.count_nonzero(model.worth) < 2:
        return model.worth
    errors, separation = _errors(boxes, features, tracklets, model)
    covariance = errors.T @ errors
    spread = np.sqrt(np.maximum(covariance.diagonal(), 1e-12))
    correlation = covariance / np.outer(spread, spread)
    # A read fails in its own ways. Among few targets it would seem to err with their colours.
    correlation[model.is_label != model.is_label[:, None]] = 0
    worth = np.zeros(len(spread))
    for feature in np.argsort(-model.worth * separation / spread, kind="stable"):
        shared = correlation[feature, worth > 0].max(initial=0)
        worth[feature] = model.worth[feature] * np.interp(shared, _CORRELATIONS, (1, 0))
    return np.where(worth < _NEGLIGIBLE * worth.max(), 0, worth)


def _errors(
    boxes: Records, features: FeatureTable, tracklets: Tracklets, model: AppearanceModel
) -> tuple[Floats, Floats]:
    """How far each pair's costs are from the mean of their kind, and the gap between the means.

    A piece is compared with a later piece of its own tracklet, and with a neighbour.
    """
    seen = (np.flatnonzero(column) for column in features.confidence.T[model.worth > 0])
    rows = np.unique(np.concatenate([own[:: len(own) // _SAMPLES + 1] for own in seen]))
    neighbours = rows - boxes["rank"][rows] + (boxes["rank"][rows] + 1) % boxes["crowd"][rows]
    place, owner = np.empty_like(tracklets.rows), owners(tracklets)
    place[tracklets.rows] = np.arange(len(place))
    starts = np.concatenate([place[rows], place[rows] + 2 * _PIECE_ROWS, place[neighbours]])
    ends = tracklets.offsets[1:][owner[np.concatenate([rows, rows, neighbours])]]
    pieces = _pieces(tracklets.rows, starts, np.minimum(starts + _PIECE_ROWS, ends))

    pooling = model.pooling._replace(support=float(SUPPORTS[1]))
    plain = model._replace(worth=1.0 * (model.worth > 0), pooling=pooling)
    appearance, count = pool_tracklets(boxes, features, plain, pieces), len(rows)
    errors, means = [], []
    for offset, own in ((count, np.arange(count)), (2 * count, np.flatnonzero(neighbours != rows))):
        costs = mismatches_by_feature(appearance, Pairs(own, own + offset))
        means.append(costs.sum(axis=0) / np.maximum(np.count_nonzero(costs, axis=0), 1))
        errors.append(np.where(costs != 0, costs - means[-1], 0))
    return np.concatenate(errors), means[1] - means[0]


def _pieces(rows: Ints, starts: Ints, stops: Ints) -> Tracklets:
    """These slices of `rows`, which may overlap or be empty. They serve for pooling alone."""
    lengths = (stops - starts).clip(0)
    offsets = np.append(0, lengths.cumsum())
    places = np.repeat(starts - offsets[:-1], lengths) + np.arange(offsets[-1])
    return Tracklets(rows[places], offsets, starts, stops)
