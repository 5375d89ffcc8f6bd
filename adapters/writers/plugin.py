"""Offer the built-in writers."""

from iht_plugin.plugins import Writer, hookimpl

from .trackeval_folder import TrackEvalWriter


@hookimpl
def iht_writers() -> dict[str, Writer]:
    return {"trackeval": TrackEvalWriter()}
