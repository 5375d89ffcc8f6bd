"""What a host has no place for in its answer, kept until the user asks for it."""

from collections import deque
from typing import Generic, TypeVar

from ..notices import log

KEPT = 10_000
Item = TypeVar("Item")


class Backlog(Generic[Item]):
    """Only the latest items are kept, since most users never ask."""

    def __init__(self, what: str) -> None:
        self._what = what
        self._items: deque[Item] = deque(maxlen=KEPT)
        self._added = 0

    def add(self, item: Item) -> None:
        self._items.append(item)
        self._added += 1

    def take(self) -> list[Item]:
        items = list(self._items)
        if lost := self._added - len(items):
            log.warning(
                f"The oldest {self._what} of {lost:,} updates were dropped. "
                f"Take them at least every {len(items):,} updates."
            )
        self._items.clear()
        self._added = 0
        return items
