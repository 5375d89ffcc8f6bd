"""From files to files, through the installed plugins."""

from .hooks import Registry
from .job import Job
from .run import run

__all__ = ["Job", "Registry", "run"]
