"""A person's corrections, as must-link and cannot-link constraints on pairs of detections."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from .arrays import Flags, Ints

MOST_CONSTRAINTS = 2000  # each costs a pass over the clip


class Constraint(NamedTuple):
    is_same: bool
    first: int
    second: int
    place: str
    """Where it was said, for messages."""


def groups(constraints: Iterable[Constraint]) -> list[dict[int, list[Constraint]]]:
    """The rows of each target, each with the constraints that tie it to the group's first row."""
    ties = defaultdict[int, list[Constraint]](list)
    for constraint in constraints:
        for row in (constraint.first, constraint.second):
            ties[row] += [constraint] if constraint.is_same else []
    found, seen = [], set[int]()
    for start in ties:
        if start in seen:
            continue
        group, queue = {start: list[Constraint]()}, [start]
        for row in queue:
            for constraint in ties[row]:
                if (other := constraint.first + constraint.second - row) not in group:
                    group[other] = [*group[row], constraint]
                    queue.append(other)
        found.append(group)
        seen |= group.keys()
    return found


def check_constraints(constraints: Sequence[Constraint], frames: Ints, usable: Flags) -> None:
    """Refuse constraints that no tracks could obey, and name those at odds."""
    if len(constraints) > MOST_CONSTRAINTS:
        raise InputError(
            f"there are {len(constraints):,} corrections. The limit is {MOST_CONSTRAINTS:,}."
        )
    for _, *rows, place in constraints:
        for row in rows:
            if not (0 <= row < len(frames) and usable[row]):
                raise InputError(f"{place}: there is no usable detection in row {row}.")
    for group in groups(constraints):
        for a, b in pairwise(sorted(group, key=lambda row: frames[row])):
            if frames[a] == frames[b]:
                why = f"rows {a} and {b} would be one target twice in frame {frames[a]}"
                raise _contradiction({*group[a]} ^ {*group[b]}, constraints, why)
        for constraint in constraints:
            if (
                not constraint.is_same
                and {a := constraint.first, b := constraint.second} <= group.keys()
            ):
                why = f"rows {a} and {b} would be both one target and two"
                raise _contradiction({*group[a]} ^ {*group[b]} | {constraint}, constraints, why)


def check_names(
    title: str, certain: Ints, names: Sequence[str], frames: Ints, usable: Flags
) -> None:
    """Refuse certain labels that no tracks could obey. `certain` has one per row, or -1."""
    rows = np.flatnonzero(certain >= 0)
    for row in rows[~usable[rows]][:1]:
        raise InputError(f"certain label {title!r}: there is no usable detection in row {row}.")
    rows = rows[np.lexsort((frames[rows], certain[rows]))]
    for place in np.flatnonzero((np.diff(certain[rows]) == 0) & (np.diff(frames[rows]) == 0))[:1]:
        a, b = rows[place : place + 2]
        raise InputError(
            f"certain label {title!r}: rows {a} and {b} are both {names[certain[a]]!r}, in frame "
            f"{frames[a]}. A certain label names one target, so remove one."
        )


def implied_constraints(certain: Ints) -> list[Constraint]:
    """Rows with one certain label are the same, and those with two are different."""
    rows = np.flatnonzero(certain >= 0)
    firsts = dict(zip(certain[rows[::-1]].tolist(), rows[::-1].tolist(), strict=True))
    same = [(True, firsts[certain[row]], row) for row in rows.tolist()]
    different = [(False, a, b) for a, b in combinations(sorted(firsts.values()), 2)]
    return [
        Constraint(is_same, a, b, f"the certain labels of rows {a} and {b}")
        for is_same, a, b in (*same, *different)
        if a != b
    ]


def _contradiction(
    involved: set[Constraint], constraints: Sequence[Constraint], why: str
) -> InputError:
    places = "; ".join(constraint.place for constraint in constraints if constraint in involved)
    return InputError(f"{places}: these cannot all hold, as {why}. Remove one.")
