"""The paper's Algorithm 1: sweep over the key-nodes, relax the criteria, turn round."""

from collections.abc import Callable, Iterable

import numpy as np

from ..appearance.calibration import calibrate
from ..appearance.pooling import Looks, pool_tracklets
from ..appearance.scales import prior_scales
from ..clip.boxes import frame_offsets
from ..clip.prepare import Clip
from ..costs import LinkCost
from ..costs.choice import choose_cost
from ..settings import Settings
from .cutting import cut_contradictions
from .doubles import trim_doubles
from .pricing import Pricing
from .rejoining import rejoin
from .relaxation import Criteria, relaxation, revision
from .sure_links import link_sure
from .sweep import record_merges, schedule, sweep
from .tracklets import Links, Tracklets, follow, no_links, sums

MakeCost = Callable[[Clip, Tracklets, Settings], LinkCost]


def associate(
    clip: Clip,
    settings: Settings,
    on_sweep: Callable[[], object] = lambda: None,
    make_cost: MakeCost = choose_cost,
    adjust: Callable[[Criteria], Criteria] = lambda criteria: criteria,
) -> Links:
    """Link the detections of a whole clip. The last two arguments serve training and studies."""
    links = no_links(len(clip.boxes))
    if settings.cost != "printed" and not clip.are_points:
        link_sure(clip.boxes, frame_offsets(clip.boxes), links)
    association = Association(
        clip, links, make_cost(clip, follow(links.successor), settings), settings
    )
    for sweeps_done, criteria in enumerate(map(adjust, relaxation(settings))):
        if sweeps_done in (0, 2, 5):  # as the tracklets grow, they tell more
            association.learn_weights()
        association.iterate([criteria])
        on_sweep()
    if association.undo_mistakes():
        association.iterate(map(adjust, revision(settings)))
    association.rejoin()
    return links


class Association:
    """Detections, the links decided so far, and the means to judge further ones."""

    def __init__(self, clip: Clip, links: Links, cost: LinkCost, settings: Settings) -> None:
        self.clip, self.links, self.settings = clip, links, settings
        self.pricing = Pricing(cost, settings)
        self.scales = prior_scales(clip.cues, settings)
        self.is_forward = True
        self._has_looks = bool(clip.names) and settings.evidence_weight > 0

    def iterate(self, relaxing: Iterable[Criteria]) -> None:
        """Algorithm 1."""
        for criteria in relaxing:
            tracklets, looks = self._nodes()
            graph = self.pricing.graph(self.clip.boxes, tracklets, looks, criteria)
            view, reverse = (graph.forward, graph.backward)[:: 1 if self.is_forward else -1]
            sweep(graph, view, reverse, looks, schedule(graph, view), criteria)
            record_merges(graph, tracklets, self.links)
            self.is_forward = not self.is_forward

    def learn_weights(self) -> None:
        if self._has_looks and self.settings.learn_weights:
            boxes, cues = self.clip.boxes, self.clip.cues
            prior = prior_scales(cues, self.settings)
            self.scales = calibrate(boxes, cues, follow(self.links.successor), prior)

    def undo_mistakes(self) -> bool:
        """Trim doubles, and cut where the evidence disagrees. Returns whether anything changed."""
        boxes, links, changes = self.clip.boxes, self.links, 0
        if self.settings.trim_doubles:
            changes += trim_doubles(boxes, follow(links.successor), links)
        if self._has_looks and self.settings.cut:
            tracklets = follow(links.successor)
            changes += cut_contradictions(boxes, self.clip.cues, self.scales, tracklets, links)
        self.pricing.forget()
        return changes > 0

    def rejoin(self) -> None:
        # A joined track knows its looks better, and may then be recognised once more.
        for _ in range(3 if self._has_looks and self.settings.rejoin else 0):
            boxes, (tracklets, looks) = self.clip.boxes, self._nodes()
            seconds = sums(tracklets, boxes["confident"]) * boxes["step"][-1]
            nodes = np.flatnonzero(looks.is_seen & (seconds >= self.settings.min_track_seconds))
            if not rejoin(boxes, tracklets, looks, nodes, self.links):
                break

    def _nodes(self) -> tuple[Tracklets, Looks]:
        tracklets = follow(self.links.successor)
        return tracklets, pool_tracklets(self.clip.boxes, self.clip.cues, self.scales, tracklets)
