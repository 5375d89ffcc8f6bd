"""A person's corrections, as must-link and cannot-link constraints on pairs of detections."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise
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


Group = dict[int, list[Constraint]]
Clash = tuple[set[Constraint], str]
"""Constraints that cannot all hold, and why."""


def groups(constraints: Iterable[Constraint]) -> list[Group]:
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
        seen.update(group)
    return found


def check_constraints(constraints: Sequence[Constraint], frames: Ints, usable: Flags) -> None:
    """Refuse constraints that no tracks could obey, and name those at odds."""
    for _, *rows, place in constraints:
        for row in rows:
            if not (0 <= row < len(frames) and usable[row]):
                raise InputError(f"{place}: there is no usable detection in row {row}.")
    found = groups(constraints)
    clashes = [twice_in_a_frame(group, frames) for group in found]
    for involved, why in chain(*clashes, both_one_and_two(constraints, found)):
        raise _contradiction(involved, constraints, why)


def between(group: Group, a: int, b: int) -> set[Constraint]:
    """The constraints that tie two rows of a group together."""
    return {*group[a]} ^ {*group[b]}


def twice_in_a_frame(group: Group, frames: Ints) -> Iterator[Clash]:
    """A row below 0 stands for no detection, and is in no frame."""
    for a, b in pairwise(sorted((row for row in group if row >= 0), key=frames.__getitem__)):
        if frames[a] == frames[b]:
            why = f"rows {a} and {b} would be one target twice in frame {frames[a]}"
            yield between(group, a, b), why


def both_one_and_two(constraints: Iterable[Constraint], found: list[Group]) -> Iterator[Clash]:
    """`found` are the groups of these constraints."""
    group_of = {row: group for group in found for row in group}
    for constraint in constraints:
        is_same, a, b, _ = constraint
        if not is_same and (group := group_of[a]) is group_of[b]:
            why = f"rows {a} and {b} would be both one target and two"
            yield between(group, a, b) | {constraint}, why


def _contradiction(
    involved: set[Constraint], constraints: Sequence[Constraint], why: str
) -> InputError:
    places = "; ".join(constraint.place for constraint in constraints if constraint in involved)
    return InputError(f"{places}: these cannot all hold, as {why}. Remove one.")
