"""How much the readers take. docs/formats.md lists the same figures."""

from pathlib import Path

from iht_plugin import InputError

MAX_BYTES = 2_000_000_000  # of a text, JSON or XML file, which is read into memory whole
MAX_ROWS = 20_000_000  # in one file, to bound memory
MAX_FEATURE_WIDTH = 8192  # values in a `deepsort` embedding, to bound memory
MAX_EXACT_ID = 2**53  # cells are read as floats, which hold every whole number up to this
MAX_NESTING = 64  # levels of JSON or XML; far deeper would overflow the parser's stack
MAX_NAME_LENGTH = 200  # letters of a class or video; arrays pad every row to the longest


def check_limit(path: Path | str, count: int, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise InputError(f"{path}: has {count:,} {what}, and the limit is {limit:,}. {advice}")


def check_rows(path: Path | str, rows: int) -> None:
    check_limit(path, rows, MAX_ROWS, "rows", "Split it into shorter sequences.")


def check_bytes(path: Path, size: int) -> None:
    check_limit(path, size, MAX_BYTES, "bytes", "Split it into shorter sequences.")


def check_nesting(path: Path | str, depth: int) -> None:
    check_limit(path, depth, MAX_NESTING, "levels of nesting", "No known format needs so many.")
