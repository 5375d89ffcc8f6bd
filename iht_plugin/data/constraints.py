"""A person's corrections: two detections are, or are not, the same target."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from ..errors import InputError
from .arrays import Flags, Ints

MOST_RULINGS = 2000


class Ruling(NamedTuple):
    is_same: bool
    first: int
    second: int
    place: str
    """Where it was said, for messages."""


def groups(rulings: Iterable[Ruling]) -> list[dict[int, list[Ruling]]]:
    """The rows of each target, each with the rulings that tie it to the group's first row."""
    ties = defaultdict[int, list[Ruling]](list)
    for ruling in rulings:
        for row in (ruling.first, ruling.second):
            ties[row] += [ruling] * ruling.is_same
    found, seen = [], set[int]()
    for start in ties:
        if start in seen:
            continue
        group, queue = {start: list[Ruling]()}, [start]
        for row in queue:
            for ruling in ties[row]:
                if (other := ruling.first + ruling.second - row) not in group:
                    group[other] = [*group[row], ruling]
                    queue.append(other)
        found.append(group)
        seen |= group.keys()
    return found


def check_rulings(rulings: Sequence[Ruling], frames: Ints, usable: Flags) -> None:
    """Refuse rulings that no tracks could obey, and name those at odds."""
    if len(rulings) > MOST_RULINGS:
        raise InputError(f"there are {len(rulings):,} corrections. The limit is {MOST_RULINGS:,}.")
    for _, *rows, place in rulings:
        for row in rows:
            if not (0 <= row < len(frames) and usable[row]):
                raise InputError(f"{place}: there is no usable detection in row {row}.")
    for group in groups(rulings):
        for a, b in pairwise(sorted(group, key=lambda row: frames[row])):
            if frames[a] == frames[b]:
                why = f"rows {a} and {b} would be one target twice in frame {frames[a]}"
                raise _contradiction({*group[a]} ^ {*group[b]}, rulings, why)
        for ruling in rulings:
            if not ruling.is_same and {a := ruling.first, b := ruling.second} <= group.keys():
                why = f"rows {a} and {b} would be both one target and two"
                raise _contradiction({*group[a]} ^ {*group[b]} | {ruling}, rulings, why)


def _contradiction(involved: set[Ruling], rulings: Sequence[Ruling], why: str) -> InputError:
    places = "; ".join(ruling.place for ruling in rulings if ruling in involved)
    return InputError(f"{places}: these cannot all hold, as {why}. Remove one.")
