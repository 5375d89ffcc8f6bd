"""The offline tracker's steps, from detections to finished tracks."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from .clip.prepare import prepare
from .data.arrays import Ints
from .data.detections import Detections
from .data.sequence import Progress
from .data.tracks import Tracks, no_rows
from .engine.association import Association, associate_and_repair
from .engine.constraints import enforce
from .engine.refinement import Refinement
from .graph.tracklets import follow
from .identity.limit import limit_targets
from .identity.stage import decide_identities
from .postprocess.rows import count_rows, postprocess
from .rules import choose_rules
from .rules.criteria import Criteria
from .rules.relaxation import relaxation
from .settings import Settings


def track_offline(
    detections: Detections,
    settings: Settings,
    progress: Progress | None = None,
    input_ids: Ints | None = None,
    watch: Callable[[Association], None] | None = None,
) -> Tracks:
    """`input_ids` are another tracker's. `watch` is shown the association before it starts."""
    rules = choose_rules(settings, are_points=detections.are_points)
    clip = prepare(detections, settings, rules.compares_by_hellinger)
    if len(clip.boxes) == 0:
        return Tracks(
            np.full(len(detections), -1),
            no_rows(detections.are_points),
            counts=count_rows(detections, clip),
        )
    association, sweeps = Association.of_clip(clip, rules), relaxation(rules)
    refinement = None if input_ids is None else Refinement(association, input_ids[clip.sources])
    if refinement:
        refinement.cut_where_doubtful()
    if watch:
        watch(association)
    associate_and_repair(association, _reported(sweeps, progress))
    decide_identities(association)
    if refinement:
        refinement.restore_unchallenged()
    if detections.rulings:
        enforce(association, detections.constraints, sweeps[-1])
    limit = partial(limit_targets, association) if settings.max_targets else None
    return postprocess(clip, follow(association.links.successor), settings, detections, limit)


def _reported(sweeps: list[Criteria], progress: Progress | None) -> Iterator[Criteria]:
    for done, criteria in enumerate(sweeps, start=1):
        yield criteria
        if progress is not None:
            progress(done, len(sweeps))
