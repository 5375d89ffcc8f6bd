"""One object of a JSON file, or one element of an XML file."""

import json
import math
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from iht_plugin import InputError

_SHOWN_LETTERS = 60  # of a value in a message, which has to stay one line
_LONGEST_SIDE = 1e9  # pixels; a size beyond it is taken for no size


@dataclass(frozen=True, slots=True)
class Entry:
    """Its fields are checked as they are asked for."""

    place: str
    """The file, and where in it."""
    fields: dict[str, Any]

    def fault(self, key: str, expected: str) -> InputError:
        value = json.dumps(self.fields[key])[:_SHOWN_LETTERS] if key in self.fields else "missing"
        place = self.place.removesuffix(", ")
        return InputError(f"{place}: {shown(key)} is {value}. Expected {expected}.")

    def first(self, *keys: str) -> str | None:
        """The first of these keys that has a value."""
        return next((key for key in keys if self.fields.get(key) not in (None, "")), None)

    def text(self, *keys: str) -> str:
        """A name or an id, or "". 7, 7.0 and "7" are the same."""
        if (key := self.first(*keys)) is None:
            return ""
        value = self.fields[key]
        if isinstance(value, list | dict):
            raise self.fault(key, "a number or a text")
        return plain_text(value)

    def number(self, key: str, default: float = math.nan) -> float:
        """The default if it is missing or empty."""
        try:
            return _number(self.fields.get(key), default)
        except (TypeError, ValueError):
            raise self.fault(key, "a number") from None

    def numbers(self, keys: Iterable[str]) -> list[float]:
        """Each key must be there. An empty value is NaN."""
        values = []
        for key in keys:
            if key not in self.fields:
                raise self.fault(key, "a number")
            values.append(self.number(key))
        return values

    def four_numbers(self, key: str) -> list[float]:
        values = self.fields.get(key)
        try:
            if isinstance(values, list) and len(values) == 4:
                return [_number(value) for value in values]
        except (TypeError, ValueError):
            pass
        raise self.fault(key, "a list of four numbers, such as [left, top, width, height]")

    def flag(self, key: str, default: bool = False) -> bool:
        if self.first(key) is None:
            return default
        word = self.text(key).lower()
        if word not in ("0", "1", "false", "true"):
            raise self.fault(key, "true or false")
        return word in ("1", "true")

    def size(self) -> tuple[int, int] | None:
        """The fields width and height, if they can be those of a picture."""
        width, height = self.number("width"), self.number("height")
        is_size = 1 <= width < _LONGEST_SIDE and 1 <= height < _LONGEST_SIDE
        return (int(width), int(height)) if is_size else None

    def child(self, key: str) -> "Entry":
        """The object under this key. It is empty if there is none."""
        value = self.fields.get(key)
        if not isinstance(value, dict | None):
            raise self.fault(key, "an object, in braces")
        return Entry(place_of(self.place, key), value or {})

    def children(self, key: str) -> list["Entry"]:
        return entries(place_of(self.place, key), self.fields.get(key))


def place_of(place: str, key: str) -> str:
    """The place of what is under a key. The top of a file is its path, and a comma."""
    return place + ("" if place.endswith(", ") else ".") + shown(key)


def entries(place: str, items: object) -> list[Entry]:
    """The objects of the list at this place. A missing list is empty."""
    if not isinstance(items, list | None):
        raise InputError(f"{place}: this is no list. Expected objects between [ and ].")
    return [as_entry(f"{place}[{index}]", item) for index, item in enumerate(items or [])]


def as_entry(place: str, item: object) -> Entry:
    if not isinstance(item, dict):
        raise InputError(f"{place}: this is no object. Expected fields between {{ and }}.")
    return Entry(place, item)


def objects_in(items: object) -> list[dict[str, Any]]:
    """The objects of a list, for telling a format. Anything else has none."""
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def plain_text(value: object) -> str:
    text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
    # JSON can escape half of a surrogate pair, which no output could hold.
    return unicodedata.normalize("NFC", text.encode(errors="replace").decode().strip())


def shown(key: str) -> str:
    """A name from the file, made fit for a message."""
    short = key[:_SHOWN_LETTERS]
    return short if short.isprintable() else ascii(short)


def _number(value: Any, default: float = math.nan) -> float:
    if isinstance(value, bool):
        raise TypeError(value)
    return default if value is None or value == "" else float(value)
