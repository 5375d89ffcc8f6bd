"""Parse JSON within the limits: one value, or several one after another."""

import json
import re
from typing import Any

import numpy as np

from iht_plugin import InputError

from ...tables.limits import MAX_NESTING, check_nesting, check_rows

# No JSON line can start so, since a text in JSON holds no line break.
_COMMENT_OR_FENCE = re.compile(r"^[ \t]*+(?:#|//|```).*", re.MULTILINE)
_SPACE = re.compile(r"\s*")
_BETWEEN_VALUES = re.compile(r"\s*(,\s*)?")  # Scripts that append values may leave commas.
_ALL_BUT_MARKS = bytes(set(range(256)) - set(b'[]{}"'))
_MARKS_AT_ONCE = 1_000_000  # to bound the memory that measuring a file takes
_LONGEST_INTEGER = 40  # digits


def parse_json(place: str, text: str) -> list[Any]:
    """The values in the text. An empty text has none."""
    if "#" in text or "//" in text or "```" in text:  # far quicker than the search
        text = _COMMENT_OR_FENCE.sub("", text)
    _check_shape(place, text)
    values: list[Any] = []
    at = _after(_SPACE, text, 0)
    try:
        while at < len(text):
            value, end = _DECODER.raw_decode(text, at)
            if values and not isinstance(value, list | dict | str | None):
                raise json.JSONDecodeError("Extra data", text, at)
            values.append(value)
            at = _after(_BETWEEN_VALUES, text, end)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{place}, line {error.lineno}, column {error.colno}: "
            f"{error.msg.removesuffix(' at')}. The file is cut off or is not valid JSON in UTF-8."
        ) from None
    return values


def _after(gap: re.Pattern[str], text: str, at: int) -> int:
    found = gap.match(text, at)
    return found.end() if found else at


def _integer(digits: str) -> int | float:
    """One too long for any id becomes a float, so that nothing later overflows."""
    return int(digits) if len(digits) < _LONGEST_INTEGER else float(digits)


_DECODER = json.JSONDecoder(parse_int=_integer)


def _check_shape(place: str, text: str) -> None:
    """Count brackets before parsing, since a parsed `{}` takes 30 times the memory of its text.

    The objects and lists at one level of nesting count as rows.
    """
    unescaped = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _ALL_BUT_MARKS), np.uint8)
    opened_at = np.zeros(MAX_NESTING + 1, np.int64)
    quotes = depth = 0
    for start in range(0, len(marks), _MARKS_AT_ONCE):
        part = marks[start : start + _MARKS_AT_ONCE]
        is_quote = part == ord('"')
        quotes_so_far = quotes + np.cumsum(is_quote)
        brackets = part[~is_quote & (quotes_so_far % 2 == 0)]
        opens = (brackets == ord("[")) | (brackets == ord("{"))
        steps = np.where(opens, 1, -1)
        depths = depth + np.cumsum(steps)
        check_nesting(place, int(depths.max(initial=0)))
        opened_at += np.bincount(depths[opens].clip(0), minlength=len(opened_at))
        quotes, depth = int(quotes_so_far[-1]), depth + int(steps.sum())
    check_rows(place, int(opened_at.max()))
