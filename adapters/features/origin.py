"""What a saved feature was made from, so that a stale one is noticed."""

import hashlib
import json
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel, JsonValue

from iht_plugin.data.sequence import picture_boxes
from iht_plugin.plugins import Options, Sequence

from ..readers.footage import file_digest


@runtime_checkable
class Fingerprinted(Protocol):
    def fingerprint(self) -> str: ...


class Origin(BaseModel):
    detections: str
    frames: str | None
    fps: float | None
    options: dict[str, JsonValue]


class Source:
    """A sequence as it is now. Its files are read only if there is a saved one to compare with."""

    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence

    def origin(self, options: Options) -> Origin:
        return Origin(
            detections=self._detections,
            frames=self._frames,
            fps=self.sequence.detections.fps,
            options={key: _plain(value) for key, value in options.items()},
        )

    def change_since(self, then: Origin, options: Options) -> str | None:
        """What differs. Frames that are gone and options that are not stated cannot."""
        now = self.origin(options)
        if now.detections != then.detections:
            return "other detections"
        if now.frames and now.frames != then.frames:
            return "other frames"
        if now.frames and now.fps != then.fps:
            return "another frame rate"
        for key, value in now.options.items():
            if value != then.options.get(key):
                return f"another value of the option {key}"
        return None

    @cached_property
    def _detections(self) -> str:
        detections, digest = self.sequence.detections, hashlib.sha256()
        for column in (detections.frames, picture_boxes(self.sequence), detections.scores):
            digest.update(np.asarray(() if column is None else column, "<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def _frames(self) -> str | None:
        footage = self.sequence.footage
        return footage.fingerprint() if isinstance(footage, Fingerprinted) else None


def _plain(value: object) -> JsonValue:
    """A file, such as a model, counts by its content."""
    with suppress(OSError, RuntimeError):  # Not all text can be a path.
        if isinstance(value, str | Path) and (file := Path(value).expanduser()).is_file():
            return {"sha256": file_digest(file)}
    plain: JsonValue = json.loads(json.dumps(value, default=str), parse_constant=str)
    return plain
