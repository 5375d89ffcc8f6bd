"""Write a small document, and read it as `iht track` does."""

import json
import logging

import numpy as np

from iht_adapters.readers import plugin
from iht_plugin.pipeline.hooks import Registry
from iht_plugin.pipeline.inputs import read_sequences
from iht_plugin.plugins import ReadOptions


def write(path, *values, indent=None):
    """Each value on a line, as JSON unless it is a text."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = (v if isinstance(v, str) else json.dumps(v, indent=indent) for v in values)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def readers():
    registry = Registry()
    registry.add(plugin, "iht-plugin")
    return registry.readers


def read_all(path, reader=None, **options):
    return read_sequences(path, readers(), ReadOptions(**options), reader)


def read_one(path, reader=None, **options):
    [sequence] = read_all(path, reader, **options)
    return sequence


def rows_of(sequence):
    """Frame, left, top, width, height."""
    found = sequence.detections
    return np.column_stack([found.frames, found.coordinates]).round(6).tolist()


def frames_of(path, **options):
    return {found.name: found.detections.frames.tolist() for found in read_all(path, **options)}


def warnings_in(caplog):
    return [record.message for record in caplog.records if record.levelno >= logging.WARNING]
