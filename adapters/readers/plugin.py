"""Offer the built-in readers."""

from iht_plugin.plugins import Reader, hookimpl

from .mot import MotReader


@hookimpl
def iht_readers() -> dict[str, Reader]:
    return {"mot": MotReader()}
