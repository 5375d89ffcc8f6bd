"""Label Studio's regions: a few key frames stand for a box in every frame between them."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from iht_plugin.plugins import LAST_FRAME, Floats, Ints

from .entry import Entry
from .rows import upright

_BOX = ("x", "y", "width", "height")
_PERCENT = 100


@dataclass(frozen=True)
class Region:
    value: Entry
    """It has the `sequence` of key frames."""
    label: str
    score: float


@dataclass(frozen=True)
class KeyFrames:
    """Those of all regions of a video."""

    entries: list[Entry]
    labels: list[str]
    frames: Ints
    spans: Ints
    """The number of frames that each one gives a box."""
    values: Floats
    """x, y, width and height in percent, the rotation in degrees, and the score."""
    following: Ints
    """The key frame that the box moves towards. The last of a region stays where it is."""

    @classmethod
    def of(cls, regions: list[Region], length: int | None) -> Self:
        entries: list[Entry] = []
        labels, frames, spans, values, following = [], [], [], [], []
        for region in regions:
            keys = sorted({_frame(key): key for key in region.value.children("sequence")}.items())
            for index, (frame, key) in enumerate(keys, start=1):
                is_last = index == len(keys)
                end = max(frame, length or 0) + 1 if is_last else keys[index][0]
                following.append(len(entries) if is_last else len(entries) + 1)
                entries.append(key)
                labels.append(region.label)
                frames.append(frame)
                spans.append(end - frame if key.flag("enabled", default=True) else 1)
                rotation = key.number("rotation") if key.first("rotation") else 0
                score = key.number("score") if key.first("score") else region.score
                values.append([*key.numbers(_BOX), rotation, score])
        return cls(
            entries,
            labels,
            np.array(frames, np.int64),
            np.array(spans, np.int64),
            np.array(values, float).reshape(-1, len(_BOX) + 2),
            np.array(following, np.int64),
        )

    def rows(self) -> tuple[Ints, Ints]:
        """The key frame that each row stems from, and the row's frame."""
        keys = np.repeat(np.arange(len(self.spans)), self.spans)
        first_rows = np.cumsum(self.spans) - self.spans
        return keys, np.arange(len(keys)) + (self.frames - first_rows)[keys]

    def boxes(self, keys: Ints, frames: Ints, image_size: tuple[int, int]) -> tuple[Floats, int]:
        """Left, top, width and height in pixels, and how many boxes were rotated."""
        with np.errstate(invalid="ignore", over="ignore"):
            changes = (self.values[self.following] - self.values)[:, :5]
            changes[:, 4] = (changes[:, 4] + 180) % 360 - 180  # It turns the shorter way.
            changes /= np.maximum(self.frames[self.following] - self.frames, 1)[:, None]
            # A key frame is itself right even if the next one is broken.
            elapsed = (frames - self.frames[keys])[:, None]
            values = self.values[keys, :5] + np.where(elapsed > 0, changes[keys] * elapsed, 0)
            boxes = values[:, :4] * np.tile(image_size, 2) / _PERCENT
            turned = values[:, 4] != 0
            boxes[turned] = _around(boxes[turned], values[turned, 4])
        return boxes, int(turned.sum())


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


def stated_length(regions: list[Region]) -> int | None:
    for region in regions:
        count = region.value.number("framesCount")
        if count > LAST_FRAME:
            raise region.value.fault("framesCount", f"at most {LAST_FRAME:,}")
        if count >= 1:
            return round(count)
    return None


def stated_fps(regions: list[Region], keys: KeyFrames, length: int | None) -> float | None:
    """A key frame's time is its frame over the rate. framesCount is rounded, and so less exact."""
    if not keys.entries:
        return None
    last = int(keys.frames.argmax())
    time, duration = keys.entries[last].number("time"), regions[0].value.number("duration")
    rate = int(keys.frames[last]) / time if time > 0 else math.nan
    if length and duration > 0 and not abs(rate * duration - length) <= 1:
        rate = length / duration
    rate = round(rate, 3)
    return rate if 0 < rate < math.inf else None
