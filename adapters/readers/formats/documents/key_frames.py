"""Label Studio's regions: a few key frames stand for a box in every frame between them."""

import math
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from iht_plugin.plugins import LAST_FRAME, Floats, Ints

from ....common import log
from ...tables.columns import Columns
from .entry import Entry
from .rows import Coordinates, VideoRows, report_turned, upright

_BOX = Coordinates(("x", "y", "width", "height"))
_FIELDS = {"frame": "frame", "score": "score", "class": "labels"}
_PERCENT = 100


class Region(NamedTuple):
    value: Entry
    """It has the `sequence` of key frames."""
    label: str
    score: float


class KeyFrames:
    """Those of all regions of a video."""

    def __init__(self, regions: list[Region]) -> None:
        self.regions, self.length, self.keys = regions, _stated_length(regions), VideoRows()
        self.spans: list[int] = []
        """The number of frames that each one gives a box."""
        self.following: list[int] = []
        """The key frame that the box moves towards. The last of a region stays where it is."""
        for region in regions:
            keys = sorted({_frame(key): key for key in region.value.children("sequence")}.items())
            for index, (frame, key) in enumerate(keys, start=1):
                is_last = index == len(keys)
                end = max(frame, self.length or 0) + 1 if is_last else keys[index][0]
                self.following.append(len(self.spans) if is_last else len(self.spans) + 1)
                self.spans.append(end - frame if key.flag("enabled", default=True) else 1)
                self.keys.add(key, frame, region.label, key.number("score", region.score))

    def columns(self, path: Path, image_size: tuple[int, int]) -> Columns:
        """A row for each frame of each region."""
        keys, spans = self.keys.columns(path, _FIELDS, _BOX), np.array(self.spans, np.int64)
        stems = np.repeat(np.arange(len(spans)), spans)  # the key frame of each row
        elapsed = np.arange(len(stems)) - (np.cumsum(spans) - spans)[stems]
        frames = keys.frames[stems] + elapsed
        with np.errstate(invalid="ignore", over="ignore"):
            boxes, degrees = np.hsplit(self._interpolate(keys, stems, elapsed[:, None]), [4])
            boxes, turned = boxes * np.tile(image_size, 2) / _PERCENT, degrees[:, 0] != 0
            boxes[turned] = _around(boxes[turned], degrees[turned, 0])
        report_turned(path, int(turned.sum()))
        if self.length is None:
            log.info(f"{path}: has no framesCount, so each region ends at its last key frame.")
        fits = ((frames >= 1) & (frames <= (self.length or 0))).all()
        rows = replace(keys.take(stems), frames=frames, boxes=boxes, image_size=image_size)
        return replace(rows, fps=self._stated_fps(), length=self.length if fits else None)

    def _interpolate(self, keys: Columns, stems: Ints, elapsed: Ints) -> Floats:
        """x, y, width and height in percent, and the rotation in degrees."""
        degrees = [key.number("rotation", default=0) for key in self.keys.entries]
        values = np.column_stack([np.asarray(keys.boxes), degrees])
        changes = values[self.following] - values
        changes[:, 4] = (changes[:, 4] + 180) % 360 - 180  # It turns the shorter way.
        changes /= np.maximum(keys.frames[self.following] - keys.frames, 1)[:, None]
        # A key frame is itself right even if the next one is broken.
        return np.asarray(values[stems] + np.where(elapsed > 0, changes[stems] * elapsed, 0))

    def _stated_fps(self) -> float | None:
        """A key frame's time is its frame over the rate. framesCount is rounded, so less exact."""
        if not self.spans:
            return None
        last = np.argmax(self.keys.frames)
        time = self.keys.entries[last].number("time")
        duration = self.regions[0].value.number("duration")
        rate = self.keys.frames[last] / time if time > 0 else math.nan
        if self.length and duration > 0 and not abs(rate * duration - self.length) <= 1:
            rate = self.length / duration
        rate = round(rate, 3)
        return rate if 0 < rate < math.inf else None


def _around(boxes: Floats, degrees: Floats) -> Floats:
    """A region turns clockwise about its top left corner."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    width, height = boxes[:, 2], boxes[:, 3]
    diagonals = np.column_stack([width * cos - height * sin, width * sin + height * cos])
    corners = upright(boxes[:, :2] + diagonals / 2, boxes[:, 2:], degrees)
    return np.hstack([corners[:, :2], corners[:, 2:] - corners[:, :2]])


def _frame(key: Entry) -> int:
    frame = key.number("frame")
    if not (frame.is_integer() and 0 <= frame <= LAST_FRAME):
        raise key.fault("frame", f"a whole number from 0 to {LAST_FRAME:,}")
    return int(frame)


def _stated_length(regions: list[Region]) -> int | None:
    for region in regions:
        count = region.value.number("framesCount")
        if count > LAST_FRAME:
            raise region.value.fault("framesCount", f"at most {LAST_FRAME:,}")
        if count >= 1:
            return round(count)
    return None
