"""One label per track: its number, team or class."""

from collections.abc import Mapping

import numpy as np

from ..appearance.labels import vote
from ..appearance.scales import prior_scales
from ..clip.prepare import Clip
from ..engine.tracklets import Tracklets
from ..settings import Settings
from ..tracks import Label


def voted_labels(
    clip: Clip, tracks: Tracklets, settings: Settings
) -> Mapping[str, Mapping[int, Label]]:
    """For each label feature, the vote of each track that has a read. Ids count from 1."""
    labels = {}
    for feature, (title, names) in enumerate(clip.names.items()):
        if names:
            winners, beliefs = vote(
                clip.boxes, clip.cues, prior_scales(clip.cues, settings), feature, tracks
            )
            labels[title] = {
                track + 1: Label(names[winners[track]], float(beliefs[track]))
                for track in np.flatnonzero(beliefs).tolist()
            }
    return labels
