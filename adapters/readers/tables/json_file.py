"""Parse a JSON file, however it was saved, within the limits."""

import json
import re
from pathlib import Path

import numpy as np

from iht_plugin import InputError

from ..limits import MOST_NESTING, check_limit
from .text import read_text

_ALL_BUT_BRACKETS = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^][{}"]++)++', re.DOTALL)


def read_json(path: Path) -> object:
    """An empty file is an empty list."""
    text = read_text(path)
    check_limit(path, _depth(text), MOST_NESTING, "levels of nesting", "Expected COCO JSON.")
    try:
        return json.loads(text, parse_int=_integer) if text.strip() else []
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: "
            f"{error.msg.removesuffix(' at')}. The file is cut off or is not valid JSON in UTF-8."
        ) from None


def _integer(digits: str) -> int | float:
    """One too long for any id becomes a float, so that nothing later overflows."""
    return int(digits) if len(digits) < 40 else float(digits)


def _depth(text: str) -> int:
    brackets = np.frombuffer(_ALL_BUT_BRACKETS.sub("", text).encode(), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(np.where(opens, 1, -1)).max(initial=0))
