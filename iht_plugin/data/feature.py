"""An appearance feature: a value and a confidence per detection."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .arrays import Floats, Ints, as_column, as_numbers, as_table

Kind = Literal["histogram", "embedding", "label", "scalar", "angle"]
"""The kind of a feature, which decides how two of its values are compared."""


@dataclass(frozen=True, eq=False)
class Feature:
    """One appearance feature for every detection. Build it with `of` or `from_labels`."""

    kind: Kind
    values: Floats
    """(rows, width). A label is a distribution over `names`; an angle is in radians."""
    confidence: Floats
    """(rows,), from 0 (absent) to 1."""
    names: tuple[str, ...] = ()
    """For a label, what each column stands for."""
    certain: bool = False
    """Whether it is a label with no doubt, which names one target and is always obeyed."""

    @classmethod
    def of(
        cls,
        kind: Kind,
        values: ArrayLike,
        confidence: ArrayLike | None = None,
        names: Iterable[str] | None = None,
    ) -> Self:
        """Check and copy a feature. A row with NaN, or a vector of zeros, becomes absent."""
        if kind not in get_args(Kind):
            raise InputError(f"{kind!r} is no kind of feature. Use {', '.join(get_args(Kind))}.")
        is_vector = kind not in ("scalar", "angle")
        what = f"the {kind} feature"
        table = as_table(values, what) if is_vector else as_column(values, what)[:, None]
        with np.errstate(over="ignore"):
            table = table.astype(np.float32)
        present = np.isfinite(table).all(axis=1) & (table.any(axis=1) | (not is_vector))
        trust = _checked_confidence(confidence, len(table)) * present
        table[trust == 0] = 0
        if kind in ("histogram", "label") and (table < 0).any():
            raise InputError(f"{what} has negative values. Give such vectors as an embedding.")
        return cls(kind, table, trust, _checked_names(kind, names, table.shape[1]))

    @classmethod
    def from_labels(
        cls, reads: Iterable[object], confidence: ArrayLike | None = None, *, certain: bool = False
    ) -> Self:
        """A label from one read per detection: a shirt number, a team name.

        None, NaN, "" and -1 mean that nothing was read. 7, 7.0, "7" and "07" are one label;
        "00" is not "0". A `certain` label, such as a person's answer, is always obeyed: rows with
        one name get one id, and rows with different names get different ids.
        """
        texts = [label_text(read) for read in reads]
        columns = {name: column for column, name in enumerate(sorted(set(texts) - {""}))}
        values = np.zeros((len(texts), max(len(columns), 1)), np.float32)
        for row, text in enumerate(texts):
            if text:
                values[row, columns[text]] = 1
        return replace(cls.of("label", values, confidence, columns or None), certain=certain)

    def __len__(self) -> int:
        return len(self.confidence)

    def take(self, rows: Ints) -> Self:
        """The feature of some rows."""
        return replace(self, values=self.values[rows], confidence=self.confidence[rows])


def label_text(read: object) -> str:
    """The one spelling of a read, or "" where nothing was read."""
    text = "" if read is None else str(read).strip()
    if text.lower() in ("nan", "-1", "-1.0"):
        return ""
    whole, _, fraction = text.partition(".")
    if text != "00" and whole.isascii() and whole.isdigit() and not fraction.strip("0"):
        return whole.lstrip("0") or "0"
    return text


def _checked_confidence(confidence: ArrayLike | None, rows: int) -> Floats:
    if confidence is None:
        return np.ones(rows)
    given = as_numbers(confidence, "confidence")
    given = np.full(rows, given) if given.ndim == 0 else as_column(given, "confidence", rows)
    outside = np.flatnonzero((given < 0) | (given > 1))
    if len(outside):
        row = outside[0]
        raise InputError(f"confidence is {given[row]:g} in row {row}. Scale it to 0..1.")
    return np.asarray(np.fmax(given, 0))  # NaN counts as 0


def _checked_names(kind: Kind, names: Iterable[str] | None, width: int) -> tuple[str, ...]:
    if kind != "label":
        return ()
    texts = tuple(map(str, range(width) if names is None else names))
    if len(set(texts)) != width or len(texts) != width:
        raise InputError(f"the label feature has {width} columns. Give each a name of its own.")
    return texts
