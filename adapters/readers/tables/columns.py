"""What a reader has parsed, before any option is applied."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal, Self

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import LAST_FRAME, Flags, Floats, InputTable, Ints

BoxForm = Literal["sizes", "corners", "centres"]
"""Left, top, width, height; left, top, right, bottom; or centre x, centre y, width, height."""


@dataclass(frozen=True, eq=False)
class Columns:
    path: Path
    place: Callable[[int], str]
    """The file and line of a row, for messages."""
    frames: Floats | Ints
    """As the file counts them."""
    boxes: Floats | None = None
    form: BoxForm = "sizes"
    points: Floats | None = None
    """They are tracked instead of the boxes."""
    scores: Floats | None = None
    classes: list[str] | None = None
    embeddings: Floats | None = None
    from_zero: bool = False
    """Whether the frames are known to count from 0, even if no row is in frame 0."""
    image_size: tuple[int, int] | None = None
    fps: float | None = None
    """If the file states it."""
    length: int | None = None
    """The number of frames, if the file states it."""
    fields: Mapping[str, str] = field(default_factory=dict)
    """Where the frame, box, point, score and class were taken from, in the file's own words."""
    is_form_stated: bool = True
    """False where files of this format are often written with another `form`."""
    cells: Callable[[Ints], InputTable] | None = None
    """Loads the file's own cells for some of the rows."""

    def whole_frames(self) -> Ints:
        frames = self.frames
        valid = (frames >= 0) & (frames <= LAST_FRAME) & (frames == np.floor(frames))
        self.require_frames(valid, f"Expected a whole number from 0 to {LAST_FRAME:,}.")
        return frames.astype(np.int64)

    def require_frames(self, valid: Flags, advice: str) -> None:
        """Refuse the first row that is not valid."""
        if not valid.all():
            row = int(np.argmin(valid))
            raise InputError(f"{self.place(row)}: frame is {self.frames[row]:.15g}. {advice}")

    def take(self, rows: Ints) -> Self:
        def some(values: Floats | None) -> Floats | None:
            return None if values is None else values[rows]

        cells = self.cells
        return replace(
            self,
            place=lambda row: self.place(int(rows[row])),
            frames=self.frames[rows],
            boxes=some(self.boxes),
            points=some(self.points),
            scores=some(self.scores),
            classes=None if self.classes is None else [self.classes[row] for row in rows],
            embeddings=some(self.embeddings),
            cells=(lambda chosen: cells(rows[chosen])) if cells else None,
        )

    def split(self, videos: list[str]) -> dict[str, Self]:
        """The rows of each video, given the video of each row."""
        rows_of: dict[str, list[int]] = {}
        for row, video in enumerate(videos):
            rows_of.setdefault(video, []).append(row)
        return {video: self.take(np.array(rows)) for video, rows in sorted(rows_of.items())}


def known_points(points: Floats, missing: float, path: Path, where: str) -> Floats:
    """The points, with NaN where a row holds the format's `missing` mark. Not all rows may."""
    absent = (points == missing).all(axis=1, keepdims=True)
    if len(points) and absent.all():
        raise InputError(f"{path}: {where} hold no ground-plane points. Leave out --points.")
    return np.where(absent, np.nan, points)
