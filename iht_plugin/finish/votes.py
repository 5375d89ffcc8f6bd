"""One label per track: its number, team or class."""

from collections.abc import Mapping

import numpy as np

from ..appearance.labels import vote
from ..appearance.scales import prior_scales
from ..arrays import Ints
from ..clip.boxes import make_boxes
from ..clip.cues import make_cues
from ..clip.prepare import ASSUMED_FPS
from ..detections import Detections
from ..engine.tracklets import Tracklets
from ..settings import Settings
from ..tracks import Label


def labels_of_ids(
    detections: Detections, ids: Ints, settings: Settings
) -> Mapping[str, Mapping[int, Label]]:
    """For each label feature, the vote of each id on which it was read."""
    labels = {}
    for title, feature in sorted(detections.features.items()):
        if feature.kind != "label":
            continue
        rows = np.flatnonzero((feature.confidence > 0) & (ids > 0))
        rows = rows[np.lexsort((detections.frames[rows], ids[rows]))]
        voters, starts = np.unique(ids[rows], return_index=True)
        offsets = np.append(starts, len(rows))
        tracks = Tracklets(np.arange(len(rows)), offsets, starts, offsets[1:] - 1)
        boxes = make_boxes(
            detections.frames[rows],
            detections.coordinates[rows],
            detections.fps or ASSUMED_FPS,
            1.0,
        )
        cues = make_cues([feature], rows, as_printed=False)
        winners, chances = vote(boxes, cues, prior_scales(cues, settings), 0, tracks)
        votes = map(Label, (feature.names[winner] for winner in winners), chances.tolist())
        labels[title] = dict(zip(voters.tolist(), votes, strict=True))
    return labels
