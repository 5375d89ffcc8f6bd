"""All that a person said of a clip's rows, in the one form that the tracker reads."""

from typing import NamedTuple, Self

import numpy as np

from ..data.arrays import Flags, Ints
from ..data.constraints import groups
from ..data.detections import Detections
from ..graph.tracklets import NONE, Tracklets, owners


class Corrections(NamedTuple):
    """A **group** is the rows that are known to be one target, by a name or by `same`.

    A row that only a `different` speaks of is a group by itself.
    """

    group: Ints
    """Of each row, or NONE if nothing was said of it."""
    is_named: Flags
    """For each group. Any two named groups are two targets."""
    is_rejected: Flags
    """For each group, whether it is said to be no target. It then counts as named."""
    apart: Ints
    """(pairs, 2): the groups that a `different` keeps apart."""

    @classmethod
    def of(cls, detections: Detections) -> Self:
        """For the input rows."""
        group, corrected = np.full(len(detections), NONE), detections.corrected_rows
        group[corrected], constraints = corrected, detections.constraints
        for rows in map(list, groups(constraints)):
            group[rows] = min(rows)
        firsts, group[corrected] = np.unique(group[corrected], return_inverse=True)
        has_name, is_denied = np.zeros((2, len(firsts)), bool)
        has_name[group[detections.certain != NONE]] = True
        is_denied[group[list(detections.not_targets)]] = True
        apart = [(each.first, each.second) for each in detections.rulings if not each.is_same]
        pairs = group[np.array(apart, np.int64).reshape(-1, 2)]
        return cls(group, has_name | is_denied, is_denied & ~has_name, pairs)

    def take(self, rows: Ints) -> Self:
        """For some of the rows. The groups keep their numbers."""
        return self._replace(group=self.group[rows])

    def on(self, tracks: Tracklets) -> Self:
        """Without what was said of the rows that are in none of these tracks."""
        is_dropped = owners(tracks, len(self.group)) == NONE
        return self._replace(group=np.where(is_dropped, NONE, self.group))

    @property
    def rows(self) -> Ints:
        """Those of which something was said."""
        return np.flatnonzero(self.group != NONE)

    def spread(self, values: Ints) -> Ints:
        """A value for each group, as one for each row. A row in no group gets NONE."""
        return np.asarray(np.append(values, NONE)[self.group])

    def apart_in(self, owner: Ints) -> Ints:
        """(pairs, 2): the chains that hold two rows which are apart. `owner` is each row's chain.

        Each pair stands in both orders.
        """
        holders: list[set[int]] = [set() for _ in self.is_named]
        for row in self.rows:
            holders[self.group[row]].add(owner[row])
        pairs = [(u, v) for a, b in self.apart for u in holders[a] for v in holders[b]]
        both = np.array(pairs, np.int64).reshape(-1, 2)
        return np.vstack([both, both[:, ::-1]])

    def allow_joining(self, one: Flags, other: Flags) -> bool:
        """Whether two sets of groups, each marked by a flag for each group, may be one target."""
        first, second = self.apart.T
        are_apart = (one[first] & other[second]) | (other[first] & one[second])
        return not (are_apart.any() or (self.is_named[one].any() and self.is_named[other].any()))

    def broken_by(self, track_of: Ints) -> Flags:
        """For each group, whether these tracks split it, drop a row of it, or join it wrongly.

        `track_of` is each row's track, or NONE.
        """
        group, track = self.group[self.rows], track_of[self.rows]
        of_group, is_broken = np.full(len(self.is_named), NONE), np.zeros_like(self.is_named)
        of_group[group] = track
        is_broken[group[(track != of_group[group]) | (track == NONE)]] = True
        first, second = of_group[self.apart.T]
        is_broken[self.apart[(first == second) & (first != NONE)]] = True
        named = np.flatnonzero(self.is_named & (of_group != NONE))
        is_broken[named[np.bincount(of_group[named])[of_group[named]] > 1]] = True
        return is_broken


_NO_ROWS = np.zeros(0, np.int64)
NO_CORRECTIONS = Corrections(_NO_ROWS, _NO_ROWS > 0, _NO_ROWS > 0, _NO_ROWS.reshape(0, 2))
