"""The toy example's rivals. Each gives an id to every detection, as (times, detections)."""

from itertools import pairwise, permutations

import numpy as np
from scipy.optimize import linear_sum_assignment

from iht_plugin.data.arrays import Floats, Ints

from .toy import TRUE_LOOKS, Toy, appearance_cost, dissimilarity

ORDERS = np.array(list(permutations(range(3))))


def steps(toy: Toy) -> Floats:
    """(times - 1, from, to): the distance of each edge."""
    return np.abs(toy.places[1:, None, :] - toy.places[:-1, :, None])


def pair_costs(toy: Toy, weight: float) -> Floats:
    """(time, detection, time, detection): the appearance cost of any two detections."""
    both = np.multiply.outer(toy.confidence, toy.confidence)
    return appearance_cost(toy.looks[:, :, None, None], toy.looks, both, weight)


def ids_of(tracks: Ints) -> Ints:
    """From each track's detection at each time, to each detection's track."""
    return np.argsort(tracks, axis=1)


def ksp(toy: Toy, weight: float) -> Ints:
    """The three cheapest disjoint paths.

    They cover every node, and edges join consecutive times only. So the flow problem falls apart
    into one assignment for each step, and these give its exact optimum.
    """
    pairs, tracks = pair_costs(toy, weight), [np.arange(3)]
    for time, distances in enumerate(steps(toy)):
        following = linear_sum_assignment(distances + pairs[time, :, time + 1])[1]
        tracks.append(following[tracks[-1]])
    return ids_of(np.array(tracks))


def gac(toy: Toy, weight: float, looks: Floats = TRUE_LOOKS) -> Ints:
    """One path for each global appearance: the exact optimum, by Viterbi over their orders."""
    nodes = appearance_cost(toy.looks[..., None], looks, toy.confidence[..., None], weight)
    of_orders = nodes[:, ORDERS, np.arange(3)].sum(axis=2)
    moves = steps(toy)[:, ORDERS[:, None], ORDERS].sum(axis=3)
    totals, choices = of_orders[0], []
    for move, own in zip(moves, of_orders[1:], strict=True):
        arriving = totals[:, None] + move
        choices.append(arriving.argmin(axis=0))
        totals = arriving.min(axis=0) + own
    states = [totals.argmin()]
    for choice in reversed(choices):
        states.append(choice[states[-1]])
    return ids_of(ORDERS[states[::-1]])


def gac_estimated(toy: Toy, weight: float) -> Ints:
    return gac(toy, weight, k_means(toy.looks.ravel(), toy.confidence.ravel()))


def k_means(looks: Floats, confidence: Floats) -> Floats:
    """Three centres, weighted by confidence, on the half circle that the dissimilarity sees.

    scipy's k-means has neither weights nor angles, and would treat this rival unfairly.
    """
    centres = np.arange(0, 60, 10.0)[:, None] + [0, 60, 120]  # six starts at once
    pulls = confidence * np.exp(2j * np.radians(looks))
    for _ in range(10):
        distances = dissimilarity(looks[:, None, None], centres)
        is_nearest = distances.argmin(axis=2)[..., None] == np.arange(3)
        sums = np.tensordot(pulls, is_nearest, 1)
        centres = np.where(sums != 0, np.degrees(np.angle(sums)) / 2, centres)
    scatter = confidence @ dissimilarity(looks[:, None, None], centres).min(axis=2)
    return centres[scatter.argmin()]


def clique_costs(paths: Ints, pairs: Floats, distances: Floats) -> Floats:
    """The paper's C(T) of each path: every pair's appearance, and the consecutive distances."""
    times = np.arange(paths.shape[1])
    looks = pairs[times[:, None], paths[:, :, None], times, paths[:, None, :]]
    moved = distances[times[:-1], paths[:, :-1], paths[:, 1:]]
    return (looks * (times[:, None] != times)).sum(axis=(1, 2)) + moved.sum(axis=1)


def gmcp(toy: Toy, weight: float) -> Ints:
    """Take out the cheapest clique that a local search finds, then the next."""
    pairs, distances = pair_costs(toy, weight), steps(toy)
    free, tracks = np.tile(np.arange(3), (len(toy.places), 1)), []
    while free.size:
        starts = (_nearest_path(first, free, distances) for first in free[0])
        found = np.array([two_opt(start, free, pairs, distances) for start in starts])
        tracks.append(found[clique_costs(found, pairs, distances).argmin()])
        free = free[free != tracks[-1][:, None]].reshape(len(free), -1)
    return ids_of(np.column_stack(tracks))


def two_opt(path: Ints, free: Ints, pairs: Floats, distances: Floats) -> Ints:
    """Exchange the nodes of up to two times, for as long as that makes the clique cheaper."""
    times, nodes = np.repeat(np.arange(len(free)), free.shape[1]), free.ravel()
    one, other = np.triu_indices(len(nodes))
    while True:
        is_change = nodes != path[times]
        first, second = (which[is_change[one] & is_change[other]] for which in (one, other))
        trials, rows = np.tile(path, (len(first) + 1, 1)), np.arange(1, len(first) + 1)
        trials[rows, times[first]], trials[rows, times[second]] = nodes[first], nodes[second]
        best = clique_costs(trials, pairs, distances).argmin()
        if best == 0:
            return path
        path = trials[best]


def _nearest_path(first: int, free: Ints, distances: Floats) -> Ints:
    path = [first]
    for time, (_, nodes) in enumerate(pairwise(free)):
        path.append(nodes[distances[time, path[-1], nodes].argmin()])
    return np.array(path)
