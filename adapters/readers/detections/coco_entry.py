"""One object of a COCO file, whose fields are checked as they are asked for."""

import json
import math
import unicodedata
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from iht_plugin import InputError


@dataclass(frozen=True, slots=True)
class Entry:
    path: Path
    section: str
    index: int
    fields: dict[str, Any]

    @property
    def place(self) -> str:
        return f"{self.path}, {self.section}[{self.index}]"

    def fault(self, key: str, expected: str) -> InputError:
        shown = json.dumps(self.fields[key])[:60] if key in self.fields else "missing"
        return InputError(f"{self.place}: {key} is {shown}. Expected {expected}.")

    def first(self, *keys: str) -> str | None:
        """The first of these keys that has a value."""
        return next((key for key in keys if self.fields.get(key) is not None), None)

    def text(self, *keys: str) -> str:
        """A name or an id, or "". 7, 7.0 and "7" are the same."""
        if (key := self.first(*keys)) is None:
            return ""
        value = self.fields[key]
        if isinstance(value, list | dict):
            raise self.fault(key, "a number or a text")
        text = str(int(value) if isinstance(value, float) and value.is_integer() else value)
        # JSON can escape half of a surrogate pair, which no output could hold.
        return unicodedata.normalize("NFC", text.encode(errors="replace").decode().strip())

    def number(self, key: str) -> float:
        """NaN if it is missing."""
        try:
            return _number(self.fields.get(key))
        except (TypeError, ValueError):
            raise self.fault(key, "a number") from None

    def box(self) -> list[float]:
        box = self.fields.get("bbox")
        try:
            if isinstance(box, list) and len(box) == 4:
                return [_number(value) for value in box]
        except (TypeError, ValueError):
            pass
        raise self.fault("bbox", "[left, top, width, height]")


def entries(path: Path, section: str, items: object) -> list[Entry]:
    if not isinstance(items, list | None):
        raise InputError(f"{path}: {section} is no list. Expected COCO JSON.")
    for index, item in enumerate(items or []):
        if not isinstance(item, dict):
            raise InputError(f"{path}, {section}[{index}]: this is no object. Expected COCO JSON.")
    return [Entry(path, section, index, item) for index, item in enumerate(items or [])]


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError(value)
    return math.nan if value is None else float(value)
