"""What an experiment reports."""

from collections.abc import Mapping
from typing import NamedTuple

from tabulate import tabulate


class Table(NamedTuple):
    title: str
    rows: list[Mapping[str, object]]

    def __str__(self) -> str:
        body = tabulate(self.rows, "keys", tablefmt="github", floatfmt=".1f", missingval="")
        return f"## {self.title}\n\n{body}\n"
