"""What the places and sizes of the boxes say about a link."""

from ..data.arrays import Floats
from .candidates import Candidates


class Motion:
    def add(self, candidates: Candidates, costs: Floats) -> Floats:
        clip, tracklets, pairs, motion, _ = candidates
        return costs + motion(clip.boxes, tracklets, pairs)
