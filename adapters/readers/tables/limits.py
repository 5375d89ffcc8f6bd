"""How much the readers take. docs/formats.md lists the same figures."""

from pathlib import Path

from iht_plugin import InputError

MOST_BYTES = 2_000_000_000
"""Of a text or JSON file. Arrays are mapped, and limited by their shape."""
MOST_ROWS = 20_000_000
MOST_FEATURE_WIDTH = 8192
MOST_NESTING = 64
LONGEST_NAME = 200
"""Of a class or a video. An array of names pads every row to the longest."""


def check_limit(path: Path, count: int, most: int, what: str, advice: str) -> None:
    if count > most:
        raise InputError(f"{path}: has {count:,} {what}, and the limit is {most:,}. {advice}")


def check_rows(path: Path, rows: int) -> None:
    check_limit(path, rows, MOST_ROWS, "rows", "Split it into shorter sequences.")


def check_bytes(path: Path, size: int) -> None:
    check_limit(path, size, MOST_BYTES, "bytes", "Split it into shorter sequences.")
