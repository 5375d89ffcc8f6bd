"""Cut a track whose evidence contradicts itself, so that the next sweeps can link it again."""

from ..appearance.evidence import mismatch
from ..appearance.pooling import no_looks, pool
from ..appearance.scales import Scales
from ..clip.cues import Cues
from ..compiled import Records, kernel
from .tracklets import HEAD, NONE, TAIL, Links, Tracklets, members

_LEAST_MISMATCH = 1.0
_MARGINS_WORTH = 0.25  # a cut is cheap: if it was wrong, the link is made again
_SUREST = 20.0


@kernel
def cut_contradictions(
    boxes: Records, cues: Cues, scales: Scales, tracklets: Tracklets, links: Links, since: float
) -> int:
    """Undo each link against which the evidence on its two sides outweighs its margin."""
    looks, cuts = no_looks(cues, scales, 2), 0
    for node in range(len(tracklets.first)):
        rows = members(tracklets, node)
        for index in range(len(rows) - 1):
            margin = links.margin[rows[index]]
            if margin < _SUREST and boxes[rows[index + 1]].time > since:
                pool(boxes, cues, rows[index::-1], looks, 0, TAIL)
                pool(boxes, cues, rows[index + 1 :: 1], looks, 1, HEAD)
                if mismatch(looks, 0, 1, TAIL) > max(margin * _MARGINS_WORTH, _LEAST_MISMATCH):
                    links.successor[rows[index]] = NONE
                    cuts += 1
    return cuts
