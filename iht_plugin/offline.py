"""The offline tracker's steps, from detections to finished tracks."""

from collections.abc import Callable, Iterator

import numpy as np

from .clip.prepare import prepare
from .data.arrays import Ints
from .data.detections import Detections
from .data.sequence import Progress
from .data.tracks import Tracks, no_rows
from .engine.association import Association, associate, begin
from .engine.constraints import SecondOpinion, obey
from .graph.tracklets import follow
from .postprocess.rows import finish
from .rules.relaxation import Criteria, relaxation
from .settings import Settings


def track_offline(
    detections: Detections,
    settings: Settings,
    progress: Progress | None = None,
    theirs: Ints | None = None,
    watch: Callable[[Association], None] | None = None,
) -> Tracks:
    """`theirs` are another tracker's ids. `watch` is shown the association before it starts."""
    clip = prepare(detections, settings)
    if len(clip.boxes) == 0:
        return Tracks(np.full(len(detections), -1), no_rows(detections.are_points))
    association, sweeps = begin(clip, settings), list(relaxation(settings))
    opinion = None if theirs is None else SecondOpinion(association, theirs[clip.sources])
    if opinion:
        opinion.cut_where_doubtful()
    if watch:
        watch(association)
    associate(association, _reported(sweeps, progress))
    if opinion:
        opinion.restore_unchallenged()
    if detections.rulings:
        obey(association, detections.rulings, sweeps[-1])
    return finish(clip, follow(association.links.successor), settings, detections)


def _reported(sweeps: list[Criteria], progress: Progress | None) -> Iterator[Criteria]:
    for done, criteria in enumerate(sweeps, start=1):
        yield criteria
        if progress is not None:
            progress(done, len(sweeps))
