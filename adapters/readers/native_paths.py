"""Which paths a library written in C++ can be given."""

import os
from pathlib import Path


def opens_by_name(path: Path) -> bool:
    """OpenCV and onnxruntime take a name as UTF-8. On one that is not, OpenCV ends the process."""
    try:
        return str(path).encode() == os.fsencode(path)
    except UnicodeEncodeError:
        return False
