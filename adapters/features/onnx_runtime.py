"""The one place that imports onnxruntime."""

import os
from types import ModuleType
from typing import cast

from ..common import needs_extra


def import_onnxruntime(extra: str) -> ModuleType:
    """Its official builds send telemetry unless this variable is set before they start."""
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    with needs_extra(extra):
        import onnxruntime

    return cast(ModuleType, onnxruntime)
