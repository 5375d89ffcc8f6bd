"""From files to files, through the installed plugins."""

from .registry import Registry
from .run import Job, run

__all__ = ["Job", "Registry", "run"]
