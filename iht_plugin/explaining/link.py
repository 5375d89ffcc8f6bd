"""One link that was made or refused. Costs are minus log-odds, and rows are those of the input."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Step = Literal["overlap", "sweep", "rejoining", "correction"]


class Observation(NamedTuple):
    feature: str
    row: int
    frame: int
    label: str | None
    """What was read, if the feature is a label."""


@dataclass(frozen=True)
class Link:
    rows: tuple[int, int]
    frames: tuple[int, int]
    is_made: bool
    step: Step
    """Who decided. Only a sweep prices motion and names a rival."""
    margin: float | None = None
    """By how much it beat the closest rival."""
    motion: float | None = None
    features: Mapping[str, float] = field(default_factory=dict)
    """The cost from each feature, between the two tracklets themselves."""
    price: float | None = None
    """The cost once all rivals are known. None if it was too dear to be an edge."""
    rival: "Link | None" = None
    """For a link that a sweep made: None if the closest rival was to stop."""
    beyond: float = 0.0
    """The part of the margin that came from further along the two paths."""
    decided_by: str = "motion"
    """That, or a feature's name, or "correction"."""
    observations: tuple[Observation, ...] = ()
    """The deciding feature's nearest ones on either side."""
