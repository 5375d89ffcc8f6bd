"""A video of the tracks. Several results play side by side."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from iht_plugin import InputError, Tracks
from iht_plugin.data.arrays import Ints
from iht_plugin.data.detections import ASSUMED_FPS
from iht_plugin.plugins import Image, Progress, Sequence

from ..notices import log
from ..readers.footage import Video
from .encoder import encode
from .overlay import Overlay, lettering, paste
from .stage import set_stage
from .style import legible

TRAIL_SECONDS = 1.5
LONGEST_PAUSE_SECONDS = 2.0
SLOWEST, FASTEST = 1.0, 120.0
"""Frames a second."""


def draw_video(
    target: Path, sequence: Sequence, runs: Mapping[str, Tracks], progress: Progress | None
) -> None:
    footage = sequence.footage
    if isinstance(footage, Video) and target.exists() and target.samefile(footage.path):
        raise InputError(f"{target}: is the video of {sequence.name} itself. Name another file.")
    fps = float(np.clip(sequence.detections.fps or ASSUMED_FPS, SLOWEST, FASTEST))
    busy = [sequence.detections.frames, *(tracks.rows.frames for tracks in runs.values())]
    frames = shown_frames(np.concatenate(busy), fps)
    if skipped := frames[-1] - len(frames):
        log.info(f"{sequence.name}: the video skips {skipped:,} frames in which nothing is seen.")
    encode(target, _images(sequence, runs, frames, fps, progress), fps)


def shown_frames(busy: Ints, fps: float) -> list[int]:
    """From frame 1 to the last busy one. A long pause is cut, which also bounds the work."""
    frames: list[int] = []
    for frame in np.unique(busy[busy > 0]).tolist() or [1]:
        last = frames[-1] if frames else 0
        if frame - last > LONGEST_PAUSE_SECONDS * fps + 1:
            frames += [last + 1, frame]
        else:
            frames += range(last + 1, frame + 1)
    return frames


def _images(
    sequence: Sequence,
    runs: Mapping[str, Tracks],
    frames: list[int],
    fps: float,
    progress: Progress | None,
) -> Iterator[Image]:
    stage, backdrops = set_stage(sequence, runs.values(), frames)
    trail = max(round(TRAIL_SECONDS * fps), 4)
    overlays = {legible(name): Overlay(tracks, stage, trail) for name, tracks in runs.items()}
    for done, (frame, backdrop) in enumerate(zip(frames, backdrops, strict=True), start=1):
        panes = []
        for caption, overlay in overlays.items():
            panes.append(backdrop.copy())
            overlay.draw(panes[-1], frame)
            paste(panes[-1], lettering(f"{caption} · frame {frame}", 14), 0, 0)
        yield np.hstack(panes)
        if progress:
            progress(done, len(frames))
