"""A person's corrections, as must-link and cannot-link constraints on pairs of detections."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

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
    for _, *rows, place in constraints:
        for row in rows:
            if not (0 <= row < len(frames) and usable[row]):
                raise InputError(f"{place}: there is no usable detection in row {row}.")
    found = groups(constraints)
    for group in found:
        for a, b in pairwise(sorted(group, key=lambda row: frames[row])):
            if frames[a] == frames[b]:
                why = f"rows {a} and {b} would be one target twice in frame {frames[a]}"
                raise _contradiction({*group[a]} ^ {*group[b]}, constraints, why)
    group_of = {row: group for group in found for row in group}
    for constraint in constraints:
        is_same, a, b, _ = constraint
        if not is_same and (group := group_of[a]) is group_of[b]:
            why = f"rows {a} and {b} would be both one target and two"
            raise _contradiction({*group[a]} ^ {*group[b]} | {constraint}, constraints, why)


def _contradiction(
    involved: set[Constraint], constraints: Sequence[Constraint], why: str
) -> InputError:
    places = "; ".join(constraint.place for constraint in constraints if constraint in involved)
    return InputError(f"{places}: these cannot all hold, as {why}. Remove one.")
