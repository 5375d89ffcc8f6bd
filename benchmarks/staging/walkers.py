"""People or animals that stroll about and keep clear of each other."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from iht_plugin.data.arrays import Floats, Ints

from .stage import Actor, Stage

PERSON, ANIMAL = (0.33, 0.5), (0.7, 2.0)  # width over height


def usual_size(stage: Stage, aspect: tuple[float, float] | None = None) -> Floats:
    return stage.size((0.06, 0.18), aspect or (PERSON if stage.rng.random() < 0.7 else ANIMAL))


def walker(stage: Stage, name: int, frames: Ints, size: Floats) -> Actor:
    """On a gently winding line, at up to a brisk walk."""
    rng = stage.rng
    seconds = (frames - frames.mean())[:, None] / stage.fps
    velocity = stage.direction() * rng.uniform(0.15, 1.1) * size.max()
    phase = seconds * rng.uniform(0.5, 2, 2) + rng.uniform(0, 2 * np.pi, 2)
    winding = rng.uniform(0, 0.25) * size.min() * np.sin(phase)
    centres = rng.uniform(0, stage.picture) + velocity * seconds + winding
    return Actor(name, frames, centres, size * rng.uniform(0.88, 1.12))


def walkers(
    stage: Stage,
    count: tuple[int, int] = (4, 10),
    frames: Ints | None = None,
    size: Floats | None = None,
    *,
    among: Sequence[Actor] = (),
    first_name: int = 0,
) -> list[Actor]:
    """From the least to the most of `count`, as far as there is room `among` the others."""
    frames = stage.frames(stage.rng.uniform(3, 6)) if frames is None else frames
    size = usual_size(stage) if size is None else size
    placed: list[Actor] = []
    for _ in range(stage.rng.integers(*count, endpoint=True)):
        draw = partial(walker, stage, first_name + len(placed), frames, size)
        placed += stage.place(draw, [*among, *placed])
    return placed
