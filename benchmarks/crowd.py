"""An endless simulated crowd, seen by a detector that misses some boxes and invents others."""

from collections.abc import Iterator

import numpy as np

from iht_plugin.data.arrays import Floats

FPS, IMAGE_SIZE = 30, (1920, 1080)
WALKERS, MISSED_SHARE, FALSE_BOXES = 20, 0.1, 0.5
BOX = np.array([50.0, 130.0])


def crowd(seed: int = 0) -> Iterator[tuple[Floats, Floats]]:
    """Each frame's boxes and scores. A new walker takes the place of each one who leaves."""
    random = np.random.default_rng(seed)
    room = IMAGE_SIZE - BOX
    places, speeds = np.full((WALKERS, 2), -1.0), np.zeros((WALKERS, 2))
    while True:
        gone = ((places < 0) | (places > room)).any(axis=1)
        places[gone] = random.uniform(0, room, (gone.sum(), 2))
        speeds[gone] = random.normal(0, (3, 1), (gone.sum(), 2))
        speeds += random.normal(0, 0.03, speeds.shape)
        places += speeds
        seen = places[random.random(WALKERS) > MISSED_SHARE]
        false = random.uniform(0, room, (random.poisson(FALSE_BOXES), 2))
        corners = np.vstack([seen, false])
        boxes = np.hstack([corners, np.broadcast_to(BOX, corners.shape)])
        scores = np.append(random.uniform(0.6, 1, len(seen)), random.uniform(0.1, 0.6, len(false)))
        yield boxes + random.normal(0, 1.5, boxes.shape), scores
