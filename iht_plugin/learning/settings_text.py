"""Fitted settings as a TOML file."""

import re
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..settings import Settings


def settings_text(settings: Settings, folder: Path) -> str:
    """The version and all that differs from the defaults, as TOML for a file in `folder`."""
    values, defaults = settings.model_dump(), Settings().model_dump()
    if settings.weights is not None:
        weights = settings.weights.parent.resolve() / settings.weights.name
        if weights.is_relative_to(folder.resolve()):
            weights = weights.relative_to(folder.resolve())
        values["weights"] = weights.as_posix()
    sections = {key: values.pop(key) for key in list(values) if isinstance(values[key], dict)}
    lines = [f"version = {settings.version}", *_changes(values, defaults)]
    for name, section in sections.items():
        if changes := _changes(section, defaults[name]):
            lines += ["", f"[{name}]", *changes]
    return "\n".join(lines) + "\n"


def _changes(values: dict[str, Any], defaults: dict[str, Any]) -> list[str]:
    return [f"{key} = {_toml(value)}" for key, value in values.items() if value != defaults[key]]


def _toml(value: object) -> str:
    if not isinstance(value, str):
        return repr(value).lower()
    if re.search("[\ud800-\udfff]", value):
        raise InputError(f"{value!r} is not valid Unicode, so TOML cannot hold it. Rename it.")
    quoted = re.sub(r'["\\]', r"\\\g<0>", value)
    letters = (letter if letter.isprintable() else f"\\U{ord(letter):08X}" for letter in quoted)
    return '"' + "".join(letters) + '"'
