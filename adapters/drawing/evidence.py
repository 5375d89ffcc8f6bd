"""When each track was seen, and when a feature could be trusted on it."""

from typing import NamedTuple

import numpy as np

from iht_plugin import Detections, Feature, Rows, Tracks
from iht_plugin.plugins import Flags, Ints, rows_by_frame

from .style import legible

RELIABLE = 0.5  # the confidence from which a feature is marked in a drawing


class Read(NamedTuple):
    row: int
    """Its index among the track's rows."""
    frame: int
    text: str
    is_outvoted: bool


def split_tracks(rows: Rows) -> dict[int, Rows]:
    """The rows of each id, in the order of time."""
    groups = rows_by_frame(rows.ids, np.arange(len(rows)))
    return {identity: rows.take(own) for identity, own in groups.items()}


def spans(frames: Ints) -> list[tuple[float, float]]:
    """The start and length of each unbroken run of ascending frames. A frame is 1 wide."""
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1) if len(frames) else []
    return [(float(run[0]) - 0.5, float(len(run))) for run in runs]


def is_reliable(feature: Feature, track: Rows) -> Flags:
    """Whether each row's feature is confident. For a label, so must its best guess be."""
    detected = track.sources >= 0
    confidence = feature.confidence[track.sources[detected]]
    if feature.kind == "label":
        confidence = confidence * feature.take(track.sources[detected]).top_labels(1)[1][:, 0]
    reliable = np.zeros(len(track), bool)
    reliable[detected] = confidence >= RELIABLE
    return reliable


def reads_on(track: Rows, tracks: Tracks, detections: Detections) -> list[Read]:
    """The reliable reads of all label features on one track."""
    reads = []
    for name, feature in detections.features.items():
        if feature.kind == "label":
            vote = tracks.labels.get(name, {}).get(int(track.ids[0]))
            rows = np.flatnonzero(is_reliable(feature, track))
            labels = feature.likeliest(track.sources[rows])
            for row, label in zip(rows.tolist(), labels, strict=True):
                text = feature.names[label]
                is_outvoted = vote is not None and vote.name != text
                reads.append(Read(row, int(track.frames[row]), legible(text), is_outvoted))
    return reads


def without_overlaps(reads: list[Read], frames_per_letter: float) -> list[Read]:
    """The reads that there is room to print. Each distinct text is placed before any repeat."""
    firsts = {read.text: read for read in reversed(reads)}
    chosen: list[Read] = []
    for read in sorted(reads, key=lambda read: (read is not firsts[read.text], read.is_outvoted)):
        if all(
            abs(read.frame - other.frame)
            > frames_per_letter * ((len(read.text) + len(other.text)) / 2 + 1.5)
            for other in chosen
        ):
            chosen.append(read)
    return chosen
