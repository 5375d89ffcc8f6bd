"""Say what to install when a host's library is missing."""

from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def needs_extra(extra: str) -> Iterator[None]:
    try:
        yield
    except ModuleNotFoundError as error:
        advice = f'Install it with: pip install "iht-plugin[{extra}]"'
        raise ModuleNotFoundError(f"{error}. {advice}", name=error.name) from None
