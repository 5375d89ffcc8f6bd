"""One line for each track: when it was seen, its gaps, and the evidence on it."""

from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from iht_plugin import Detections, Rows, Tracks
from iht_plugin.plugins import Progress, Sequence

from .evidence import Read, is_reliable, reads_on, spans, split_tracks, without_overlaps
from .figures import ALARM, GREY, INK, picture
from .style import Runs, ink_of, legible, tag_of

MAX_TRACKS = 200  # each gets a line, so this bounds the picture's height
WIDTH, LETTERS_ACROSS = 12.0, 150  # inches, and the letters of a read that fit in them
BAR, BAND = 0.28, 0.2  # shares of a line's height: the track, and all feature bands together
BAND_INKS = ("#3d4a5c", "#b08900", "#1b7f79", "#9b4f96", "#a0522d", "#7a8b99")


def draw(target: Path, sequence: Sequence, runs: Runs, progress: Progress | None) -> None:
    detections = sequence.detections
    shown = {caption: _longest(split_tracks(tracks.rows)) for caption, tracks in runs.items()}
    bands = [name for name, feature in detections.features.items() if feature.kind != "label"]
    has_reads = len(bands) < len(detections.features)
    line = 0.36 if has_reads else 0.24
    heights = [0.9 + line * max(len(lines), 2) for lines in shown.values()]
    frames = np.concatenate([detections.frames, *(run.rows.frames for run in runs.values())])
    first, last = (int(frames.min()), int(frames.max())) if len(frames) else (1, 1)
    margin = 0.5 + (last - first) / 100
    # Long tags widen the picture, and do not squeeze the lines.
    tags = [tag_of(runs[caption], identity) for caption in runs for identity in shown[caption]]
    width = WIDTH + min(0.08 * max(map(len, tags), default=0), 60)
    with picture(target, width, sum(heights) + 0.5) as figure:
        panels = figure.subplots(len(runs), squeeze=False, height_ratios=heights)[:, 0]
        for axes, (caption, tracks) in zip(panels, runs.items(), strict=True):
            for y, track in enumerate(shown[caption].values()):
                _draw_track(axes, y, track)
                _draw_bands(axes, y, track, detections, bands)
                reads = reads_on(track, tracks, detections)
                _draw_reads(axes, y, reads, (last - first + 1) / LETTERS_ACROSS)
            axes.set_xlim(first - margin, last + margin)
            _draw_axes(axes, caption, tracks, list(shown[caption]))
        figure.legend(handles=_legend(bands, has_reads), loc="outside upper right", ncols=6)


def _longest(tracks: dict[int, Rows]) -> dict[int, Rows]:
    kept = sorted(tracks, key=lambda identity: -len(tracks[identity]))[:MAX_TRACKS]
    return {identity: tracks[identity] for identity in sorted(kept)}


def _draw_track(axes: Axes, y: int, track: Rows) -> None:
    ink, place, seen = ink_of(int(track.ids[0])), (y - BAR / 2, BAR), track.sources >= 0
    axes.plot(track.frames[[0, -1]], [y, y], ":", color=GREY, linewidth=1, zorder=0.9)
    axes.broken_barh(spans(track.frames), place, facecolor="white", edgecolor=ink, linewidth=0.7)
    axes.broken_barh(spans(track.frames[seen]), place, facecolor=ink, linewidth=0)


def _draw_bands(axes: Axes, y: int, track: Rows, detections: Detections, bands: list[str]) -> None:
    for index, name in enumerate(bands):
        frames = track.frames[is_reliable(detections.features[name], track)]
        place = (y + BAR / 2 + 0.06 + index * BAND / len(bands), 0.7 * BAND / len(bands))
        axes.broken_barh(spans(frames), place, facecolor=BAND_INKS[index % len(BAND_INKS)])


def _draw_reads(axes: Axes, y: int, reads: list[Read], frames_per_letter: float) -> None:
    for is_outvoted, ink in ((False, INK), (True, ALARM)):
        frames = [read.frame for read in reads if read.is_outvoted == is_outvoted]
        axes.plot(frames, [y - BAR / 2] * len(frames), "v", color=ink, markersize=3.5)
    for read in without_overlaps(reads, frames_per_letter):
        ink = ALARM if read.is_outvoted else INK
        axes.text(read.frame, y - BAR / 2 - 0.1, read.text, color=ink, size=7.5, ha="center")


def _draw_axes(axes: Axes, caption: str, tracks: Tracks, shown: list[int]) -> None:
    count = len(np.unique(tracks.rows.ids))
    amount = "1 track" if count == 1 else f"{count:,} tracks"
    if count > len(shown):
        amount = f"the {len(shown)} longest of {amount}"
    axes.set_title(f"{legible(caption)}: {amount}", weight="bold")
    axes.set_yticks(range(len(shown)), [tag_of(tracks, identity) for identity in shown])
    axes.set_ylim(max(len(shown), 1) - 0.4, -0.8)
    axes.set_xlabel("frame")
    axes.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]))
    axes.tick_params(length=0, labeltop=len(shown) > 25)
    axes.grid(axis="x", color="#e8eaed")
    axes.set_axisbelow(True)


def _legend(bands: list[str], has_reads: bool) -> list[Artist]:
    entries: list[Artist] = [
        Patch(color=GREY, label="detected"),
        Patch(facecolor="white", edgecolor=GREY, label="gap, filled"),
        Line2D([], [], linestyle=":", color=GREY, label="gap, left open"),
    ]
    for index, name in enumerate(bands):
        ink = BAND_INKS[index % len(BAND_INKS)]
        entries.append(Line2D([], [], color=ink, linewidth=3, label=f"reliable {legible(name)}"))
    if has_reads:
        for ink, text in ((INK, "label read"), (ALARM, "read, outvoted")):
            entries.append(Line2D([], [], linestyle="", marker="v", color=ink, label=text))
    return entries
