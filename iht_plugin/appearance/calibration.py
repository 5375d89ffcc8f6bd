"""Learn from the clip itself what each feature is worth. No ground truth is needed.

Two pieces of one tracklet show the same target. Two tracklets that share a frame do not.
"""

import numpy as np

from ..clip.boxes import first_from
from ..clip.features import Cues
from ..compiled import Records, kernel
from ..data.arrays import Floats, Ints
from ..graph.tracklets import Tracklets, members, owners
from .model import KNOTS, SUPPORTS, UNSEEN_LABELS, Scales
from .pooling import average, count_bursts, vote
from .similarity import squared_distance

_SAMPLES = 1500
_PIECE_ROWS = 100
_APART_SECONDS = (0.3, 0.6, 1.2, 2.4)  # like the gaps that evidence is wanted for
_PRIOR_SAMPLES = 5  # what the prior scale is worth
_PRIOR_BURSTS = 20
_LEAST_PAIRS, _MOST_READS = 8, 20_000
_USUAL_SHARING = 0.03
_FLUKE = 0.003  # the share of pairs that may fall anywhere, which caps the evidence


def calibrate(boxes: Records, cues: Cues, tracklets: Tracklets, prior: Scales) -> Scales:
    """The `prior` scales, moved as far as these tracklets give reason to."""
    distances, evidence = prior.distances.copy(), prior.evidence.copy()
    trust, shares, misread = prior.trust.copy(), prior.prior.copy(), prior.misread.copy()
    owner = owners(tracklets)
    for feature, is_label in enumerate(cues.is_label):
        if is_label:
            columns = slice(cues.columns[feature], cues.columns[feature + 1])
            counts, repeats = count_bursts(boxes, cues, feature, tracklets)
            found = _fit_label(counts, repeats, trust[feature])
            trust[feature], shares[columns], misread[columns] = found
            sharing = _sharing(boxes, owner, *vote(boxes, cues, prior, feature, tracklets))
            shares[columns] *= min(sharing / float(shares[columns] @ shares[columns]), 1.0)
            trust[feature] *= not _reads_are_noise(cues, feature, tracklets.rows, owner)
            continue
        for curve, support in enumerate(SUPPORTS):
            same, other = _sample(boxes, cues, feature, tracklets, owner, support)
            if min(len(same), len(other)) >= KNOTS:
                usual = distances[feature, curve], evidence[feature, curve]
                distances[feature, curve], evidence[feature, curve] = _fit_curve(
                    same, other, *usual
                )
            elif curve > 0:
                distances[feature, curve] = distances[feature, curve - 1]
                evidence[feature, curve] = evidence[feature, curve - 1]
    return prior._replace(
        distances=distances, evidence=evidence, trust=trust, prior=shares, misread=misread
    )


def _fit_label(counts: Floats, repeats: Floats, usual_trust: float) -> tuple[float, Floats, Floats]:
    """Two bursts on one tracklet agree if both are right, or else by chance."""
    pairs, agreeing, confidence = repeats
    unseen = 1 / max(UNSEEN_LABELS, 2 * len(counts))
    shares = (counts + _PRIOR_BURSTS * unseen) / (counts.sum() + _PRIOR_BURSTS)
    chance = float(shares @ shares)
    both_right = (agreeing - chance * pairs) / (1 - chance) + _PRIOR_SAMPLES * usual_trust**2
    trust = float(np.sqrt(np.clip(both_right / (confidence + _PRIOR_SAMPLES), 0, 0.96)))
    return trust, shares, trust**2 * unseen + (1 - trust**2) * shares


def _reads_are_noise(cues: Cues, feature: int, rows: Ints, owner: Ints) -> bool:
    """Whether successive reads on a tracklet agree hardly more often than any two reads."""
    rows = rows[cues.confidence[rows, feature] > 0][:_MOST_READS]
    is_pair = owner[rows[1:]] == owner[rows[:-1]]
    if is_pair.sum() < _LEAST_PAIRS:
        return False
    reads = cues.values[rows, cues.columns[feature] : cues.columns[feature + 1]].argmax(axis=1)
    disagreeing = np.mean((reads[1:] != reads[:-1])[is_pair])
    by_chance = 1 - np.sum((np.bincount(reads) / len(reads)) ** 2)
    return bool(disagreeing > 0.9 * by_chance)


def _sharing(boxes: Records, owner: Ints, labels: Ints, chances: Floats) -> float:
    """The chance that two targets bear one label: small for a number, and a half for a team.

    How often a label is read would overstate it where the targets are few.
    """
    rows = np.flatnonzero((boxes["rank"][1:] > 0) & (chances[owner[1:]] * chances[owner[:-1]] > 0))
    left, right = np.divmod(np.unique(owner[rows] * len(labels) + owner[rows + 1]), len(labels))
    agreeing = np.count_nonzero(labels[left] == labels[right])
    return float((agreeing + _PRIOR_SAMPLES * _USUAL_SHARING) / (len(left) + _PRIOR_SAMPLES))


def _fit_curve(
    same: Floats, other: Floats, usual_knots: Floats, usual: Floats
) -> tuple[Floats, Floats]:
    """The log ratio of the two densities, made to fall as the distance grows."""
    both = np.concatenate([same, other])
    marks = np.quantile(both, np.linspace(0, 1, 2 * KNOTS + 1))
    knots, edges = marks[1::2], marks[2:-1:2]
    fluke = _FLUKE + 1 / min(len(same), len(other))
    bin_of_knot = np.searchsorted(edges, knots)  # equal distances share a bin
    ours, theirs = (
        np.bincount(np.searchsorted(edges, sample), minlength=KNOTS) / len(sample) + fluke
        for sample in (same, other)
    )
    ratio = np.log(ours / theirs)[bin_of_knot]
    falling = (np.minimum.accumulate(ratio) + np.maximum.accumulate(ratio[::-1])[::-1]) / 2
    if _is_noise(same, other):
        return knots, np.zeros(KNOTS)
    doubt = _PRIOR_SAMPLES / (_PRIOR_SAMPLES + min(len(same), len(other)))
    return knots, falling + doubt * (np.interp(knots, usual_knots, usual) - falling)


def _is_noise(same: Floats, other: Floats) -> bool:
    """Whether one target's distances are smaller no more often than chance could make them."""
    smaller = np.searchsorted(np.sort(same), other).mean() / len(same)
    # Neighbouring samples share rows, so only some of them count.
    return bool(smaller < 0.5 + min(3 / np.sqrt(min(len(same), len(other))), 0.2))


@kernel
def _sample(
    boxes: Records, cues: Cues, feature: int, tracklets: Tracklets, owner: Ints, support: float
) -> tuple[Floats, Floats]:
    """Squared distances from a piece to a later one: of its own tracklet, and of a neighbour."""
    width = cues.columns[feature + 1] - cues.columns[feature]
    a, b = np.empty(width, np.float32), np.empty(width, np.float32)
    found, counts = np.empty((2, _SAMPLES)), np.zeros(2, np.int64)
    seen = np.flatnonzero(cues.confidence[:, feature])
    for sample, row in enumerate(seen[:: len(seen) // _SAMPLES + 1]):
        box, rows = boxes[row], members(tracklets, owner[row])
        before = rows[: np.searchsorted(rows, row) + 1][::-1][:_PIECE_ROWS]
        if box.crowd < 2 or average(cues, feature, before, support, a) < support / 2:
            continue
        neighbour = row - box.rank + (box.rank + 1 + sample % min(box.crowd - 1, 3)) % box.crowd
        apart = _APART_SECONDS[sample % len(_APART_SECONDS)] * box.frame / max(box.time, 1e-9)
        later = first_from(boxes, row, len(boxes), box.frame + int(apart) + 1)
        for side, node in enumerate((owner[row], owner[neighbour])):
            rows = members(tracklets, node)
            after = rows[np.searchsorted(rows, later) :][:_PIECE_ROWS:1]
            if average(cues, feature, after, support, b) >= support / 2:
                found[side, counts[side]] = squared_distance(a, b)
                counts[side] += 1
    return found[0, : counts[0]].copy(), found[1, : counts[1]].copy()
