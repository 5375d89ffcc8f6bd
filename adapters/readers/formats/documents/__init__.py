"""The formats that are JSON or XML."""

from iht_plugin.plugins import Reader

from .coco import CocoReader


def document_readers() -> dict[str, Reader]:
    """In the order in which they are asked."""
    return {"coco": CocoReader()}
