"""Which detection lies under each row of a result."""

from collections.abc import Iterator

import numpy as np

from iht_plugin import Detections
from iht_plugin.data.arrays import Floats, Ints, rows_by_frame
from iht_plugin.data.tracks import Rows

from ...overlap import areas, intersections

MIN_OVERLAP = 0.5
SAMPLED_FRAMES = 200


def pair_rows(rows: Rows, detections: Detections) -> Ints:
    """The detection of each row, or -1: in each frame, the closest pairing of one to one."""
    import lap

    sources = np.full(len(rows), -1)
    own = rows_by_frame(rows.frames, np.arange(len(rows)))
    for here, candidates, misfit in _misfits(rows, own, detections, 0):
        _, chosen, _ = lap.lapjv(misfit, extend_cost=True, cost_limit=1 + 1e-9)
        sources[here[chosen >= 0]] = candidates[chosen[chosen >= 0]]
    return sources


def is_a_frame_early(rows: Rows, detections: Detections) -> bool:
    """A result that counts from 0 may have no row in frame 0, and shows it only by its fit."""
    own = _sample(rows_by_frame(rows.frames, np.arange(len(rows))))
    count = sum(map(len, own.values()))

    def misfit(shift: int) -> float:
        frames = _misfits(rows, own, detections, shift)
        return count - float(sum((1 - each.min(axis=1).clip(0, 1)).sum() for *_, each in frames))

    return misfit(1) < misfit(0) / 2


def _misfits(
    rows: Rows, own: dict[int, Ints], detections: Detections, shift: int
) -> Iterator[tuple[Ints, Ints, Floats]]:
    """For each frame: rows, detections, and how far apart they are. Beyond 1 is no pair."""
    found = rows_by_frame(detections.frames, np.flatnonzero(detections.usable))
    reach = _reach(detections, found) if detections.are_points else 0.0
    for frame, here in own.items():
        if (candidates := found.get(frame + shift)) is None:
            continue
        places, others = rows.coordinates[here], detections.coordinates[candidates]
        if detections.are_points:
            yield here, candidates, np.minimum(_distances(places, others) / reach, 2)
        else:
            shared = intersections(places, others, frame)
            overlap = shared / np.maximum(areas(places)[:, None] + areas(others) - shared, 1e-12)
            yield here, candidates, (1 - overlap) / (1 - MIN_OVERLAP)


def _reach(detections: Detections, found: dict[int, Ints]) -> float:
    """Half the usual distance between neighbours, since points may have any unit."""
    crowds = [detections.coordinates[rows] for rows in _sample(found).values() if len(rows) > 1]
    nearest = [np.partition(_distances(points, points), 1)[:, 1] for points in crowds]
    return (float(np.median(np.concatenate(nearest))) / 2 if nearest else 0.0) or 1.0


def _distances(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))


def _sample(frames: dict[int, Ints]) -> dict[int, Ints]:
    return dict(list(frames.items())[:: len(frames) // SAMPLED_FRAMES + 1])
