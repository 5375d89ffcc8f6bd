"""Cuts, and what only looks like one."""

from dataclasses import replace

import numpy as np

from .scene import Scene
from .stage import Actor, Stage
from .walkers import PERSON, usual_size, walkers


def scene_cuts(seed: int) -> Scene:
    """Two to four shots, each of other people."""
    stage = Stage("scene cuts", seed)
    rng, size = stage.rng, usual_size(stage, PERSON)
    actors: list[Actor] = []
    last_frame = 0
    for _ in range(rng.integers(2, 5)):
        frames = stage.frames(rng.uniform(1.5, 4), last_frame)
        zoom = rng.choice([1, rng.uniform(0.7, 1.4)])
        actors += walkers(stage, (6, 14), frames, size * zoom, first_name=len(actors))
        last_frame = frames[-1]
    return stage.film(actors)


def fast_pan(seed: int) -> Scene:
    """The camera swings by up to one and a half boxes a frame. That is no cut."""
    stage = Stage("fast pan", seed)
    rng, size, way = stage.rng, usual_size(stage, PERSON), stage.direction()
    frames = stage.frames(rng.uniform(4, 6))
    distance = rng.uniform(0.25, 0.6) / np.max(np.abs(way) / stage.picture)
    top_step = rng.uniform(0.5, 1.5) / np.max(np.abs(way) / size)
    duration = np.clip(np.pi / 2 * distance / top_step, 5, len(frames) / 2)
    progress = np.clip((frames - len(frames) * rng.uniform(0.4, 0.6)) / duration, -0.5, 0.5)
    shift = distance / 2 * np.sin(np.pi * progress)[:, None] * way
    actors = walkers(stage, (10, 18), frames, size)
    seen = [stage.in_view(replace(actor, centres=actor.centres + shift)) for actor in actors]
    return stage.film([actor for actor in seen if len(actor.frames) >= stage.fps])


def low_frame_rate(seed: int) -> Scene:
    """At two to five frames a second, a box may not overlap the one before. That is no cut."""
    stage = Stage("low frame rate", seed, (2, 3, 4, 5))
    frames = stage.frames(stage.rng.uniform(6, 10))
    return stage.film(walkers(stage, (4, 10), frames, stage.size((0.06, 0.12), PERSON)))
