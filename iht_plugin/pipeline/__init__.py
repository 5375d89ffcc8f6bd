"""From files to files, through the installed plugins."""

from .job import Job
from .registry import Registry
from .run import run

__all__ = ["Job", "Registry", "run"]
