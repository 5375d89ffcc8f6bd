"""The identity search against trying every path, and every assignment, on small random cases."""

from functools import cache
from itertools import combinations, pairwise, product

import numpy as np
import pytest
from scipy.special import logsumexp

from iht_plugin.clip.boxes import BOX
from iht_plugin.graph.graph import NoPaperTerms, PathCosts, build_graph
from iht_plugin.graph.tracklets import HEAD, NONE, TAIL, Pairs, chains_of
from iht_plugin.identity.hypotheses import IdentityHypothesis
from iht_plugin.identity.search import _claims, settle
from iht_plugin.identity.shortlists import RETURN_COST

COUNT, IDENTITIES = 6, 2


class Case:
    def __init__(self, seed, spread):
        rng = np.random.default_rng(seed)
        self.start = np.sort(rng.integers(0, 12, COUNT))
        self.stop = self.start + rng.integers(0, 4, COUNT)
        pairs = [pair for pair in combinations(range(COUNT), 2) if self.follows(*pair)]
        self.edges = {pair: rng.uniform(0, 3) for pair in pairs if rng.random() < 0.5}
        self.ends = rng.uniform(0, 2, (2, COUNT))
        self.gains = rng.normal(1, spread, (IDENTITIES, COUNT)).astype(np.float32)
        self.given = np.full(COUNT, NONE)
        if seed % 2:
            self.given[rng.integers(COUNT)] = 0

        boxes = np.zeros(2 * COUNT, BOX)
        boxes["time"], boxes["step"] = np.column_stack([self.start, self.stop]).ravel(), 1
        tracklets = chains_of(list(np.arange(2 * COUNT).reshape(-1, 2)))
        source, target = np.array(list(self.edges), np.int64).reshape(-1, 2).T.copy()
        costs = PathCosts(np.array([*self.edges.values()]), self.ends, np.zeros(0), NoPaperTerms())
        self.graph = build_graph(boxes, tracklets, Pairs(source, target), costs)
        self.hypotheses = [
            IdentityHypothesis(identity, np.arange(COUNT), gains)
            for identity, gains in enumerate(self.gains)
        ]
        self.log_odds = cache(self._log_odds)

    def follows(self, u, v):
        return self.stop[u] < self.start[v]

    def _log_odds(self, identity, path):
        """Of a path against none. It must take the identity's given tracklets, and no other's."""
        is_own = np.isin(np.arange(COUNT), path)
        is_obeyed = (is_own == (self.given == identity))[self.given != NONE].all()
        if not (is_obeyed and all(self.follows(u, v) for u, v in pairwise(path))):
            return -np.inf
        if not path:
            return 0.0
        total = self.gains[identity, is_own].sum() - RETURN_COST
        for u, v in pairwise(path):
            returning = self.ends[TAIL, u] + RETURN_COST + self.ends[HEAD, v]
            total += np.logaddexp(-self.edges.get((u, v), np.inf), -returning)
        return total - self.ends[HEAD, path[0]] - self.ends[TAIL, path[-1]]

    def merit(self, assignment):
        paths = (np.flatnonzero(np.equal(assignment, each)) for each in range(IDENTITIES))
        return sum(self.log_odds(each, tuple(path)) for each, path in enumerate(paths))


@pytest.mark.parametrize("seed", range(30))
def test_a_claim_is_the_odds_summed_over_every_path(seed):
    case = Case(seed, spread=2)
    paths = [path for size in range(COUNT + 1) for path in combinations(range(COUNT), size)]
    for hypothesis in case.hypotheses:
        odds = np.array([case.log_odds(hypothesis.identity, path) for path in paths])
        room = np.full((2, COUNT), -np.inf)
        tracklets, claims = _claims(case.graph, hypothesis, case.given, 1.0, room)
        assert tracklets.tolist() == np.flatnonzero(case.given == NONE).tolist()
        for tracklet, claim in zip(tracklets, claims, strict=True):
            through = np.array([tracklet in path for path in paths])
            chance = np.exp(logsumexp(odds[through]) - logsumexp(odds))
            assert 1 / (1 + np.exp(-claim)) == pytest.approx(chance, abs=1e-4)


def test_the_assignment_is_always_allowed_and_nearly_always_the_best():
    """The surest claim is settled first and never taken back, so it can miss the best."""
    shortfalls = []
    for seed in range(100):
        case = Case(seed, spread=5)
        best = max(map(case.merit, product(range(NONE, IDENTITIES), repeat=COUNT)))
        shortfalls.append(
            best - case.merit(settle(case.graph, case.hypotheses, case.given).identity)
        )
    assert max(shortfalls) < 1
    assert np.mean(np.less(shortfalls, 1e-6)) >= 0.95
