"""The lines of a corrections file that cannot all hold."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..data.arrays import Ints
from ..data.constraints import (
    Clash,
    Constraint,
    between,
    both_one_and_two,
    groups,
    twice_in_a_frame,
)
from ..errors import InputError
from .corrections import PAIRS, Line


class Conflict(NamedTuple):
    lines: tuple[Line, ...]
    why: str


def split_conflicts(lines: Sequence[Line], frames: Ints) -> tuple[list[Line], list[Conflict]]:
    """The lines that can hold together, and the conflicts. Each conflict loses its last line."""
    kept, conflicts = list(lines), []
    while conflict := next(_conflicts(kept, frames), None):
        conflicts.append(conflict)
        kept.remove(conflict.lines[-1])
    return kept, conflicts


def refuse_conflicts(lines: Sequence[Line], frames: Ints, file: Path) -> None:
    for involved, why in _conflicts(lines, frames):
        places = "; ".join(f"{file}, line {line.number}" for line in involved)
        raise InputError(f"{places}: these cannot all hold, as {why}. Remove one.")


def _conflicts(lines: Sequence[Line], frames: Ints) -> Iterator[Conflict]:
    """A name counts as one more row, below 0, to which its boxes are tied as by `same`."""
    titles: dict[int, str] = {}
    stand_ins: dict[str, int] = {}
    ties: dict[Constraint, Line] = {}
    for line in lines:
        rows = line.rows
        if line.kind in ("name", "not-a-target"):
            key = line.name or f"\n{line.rows[0]}"  # Each box that is no target stands alone.
            rows = (line.rows[0], stand_ins.setdefault(key, -1 - len(stand_ins)))
            titles[rows[1]] = repr(line.name) if line.name else "no target"
        elif line.kind not in PAIRS:
            continue
        ties[Constraint(line.kind != "different", rows[0], rows[1], str(line.number))] = line

    for involved, why in _clashes(ties, titles, frames):
        yield Conflict(tuple(sorted(ties[tie] for tie in involved)), why)


def _clashes(ties: Collection[Constraint], titles: dict[int, str], frames: Ints) -> Iterator[Clash]:
    found = groups(ties)
    for group in found:
        for a, b in pairwise(sorted((row for row in group if row < 0), reverse=True)):
            if titles[a] != titles[b]:
                yield between(group, a, b), f"one target would be both {titles[a]} and {titles[b]}"
        yield from twice_in_a_frame(group, frames)
    yield from both_one_and_two(ties, found)
