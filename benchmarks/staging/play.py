"""A ball, companions, and players who are known by their numbers."""

from dataclasses import replace

import numpy as np

from iht_plugin import Feature
from iht_plugin.data.arrays import Floats, Ints

from .scene import Scene
from .stage import Actor, Stage, altered
from .walkers import PERSON, usual_size, walker, walkers

RESTITUTION = 0.85


def fast_ball(seed: int) -> Scene:
    """A ball flies up to five times its size a frame among players: straight, or in arcs."""
    stage = Stage("fast ball", seed)
    rng = stage.rng
    diameter = max(6, rng.uniform(0.01, 0.022) * stage.picture.min())
    step, room = rng.uniform(2, 5) * diameter, stage.picture - 2 * diameter
    length = max(rng.integers(30, 90), stage.fps)
    flight = _arcs if rng.random() < 0.7 else _straight
    centres = diameter + flight(stage, step, room, length)
    ball = Actor(0, np.arange(1, len(centres) + 1), centres, np.full(2, diameter), (0.65, 0.92))
    frames = np.arange(1, length + 1)
    players = walkers(stage, (3, 8), frames, stage.size((0.09, 0.18), PERSON), first_name=1)
    return stage.film([ball, *players])


def _straight(stage: Stage, step: float, room: Floats, length: int) -> Floats:
    """Like a puck, which rebounds from the boards."""
    free = stage.rng.uniform(0, room) + np.arange(length)[:, None] * step * stage.direction()
    return room - np.abs(free % (2 * room) - room)


def _arcs(stage: Stage, step: float, room: Floats, length: int) -> Floats:
    """Thrown from one side, it bounces until it reaches the other."""
    angle = np.radians(stage.rng.uniform(35, 75))
    forward, upward = step * np.cos(angle), step * np.sin(angle)
    gravity = upward**2 / (2 * stage.rng.uniform(0.3, 0.9) * room[1])
    time = np.arange(min(length, int(room[0] / forward)))
    height, launch = np.zeros(len(time)), 0.0
    for _ in range(20):
        aloft = time[time >= launch] - launch
        height[time >= launch] = np.maximum(upward * aloft - gravity * aloft**2 / 2, 0)
        launch, upward = launch + 2 * upward / gravity, upward * RESTITUTION
    x = forward * time if stage.rng.random() < 0.5 else room[0] - forward * time
    return np.column_stack([x, room[1] - height])


def side_by_side(seed: int) -> Scene:
    """Two people walk together, and their boxes overlap by an IoU of about 0.2 to 0.5."""
    stage = Stage("side by side", seed)
    rng = stage.rng
    frames, size = stage.frames(rng.uniform(3, 6)), usual_size(stage, PERSON)
    [first] = stage.place(lambda: walker(stage, 0, frames, size), [])
    offset = np.array([rng.choice([-1, 1]) * rng.uniform(0.35, 0.65), rng.uniform(-0.06, 0.06)])
    sway = 0.04 * np.sin(frames[:, None] / stage.fps * rng.uniform(1, 4, 2)) * size[0]
    centres = first.centres + offset * first.size + sway
    pair = [first, Actor(1, frames, centres, first.size * rng.uniform(0.92, 1.08))]
    return stage.film(pair + walkers(stage, (0, 4), frames, size, among=pair, first_name=2))


def returning_player(seed: int) -> Scene:
    """A player runs out of the picture, and is back seconds later, there or elsewhere."""
    stage = Stage("returning player", seed)
    rng, size = stage.rng, usual_size(stage, PERSON)
    before = stage.frames(rng.uniform(2, 3))
    after = stage.frames(rng.uniform(2, 3), before[-1] + round(rng.uniform(1.5, 12) * stage.fps))
    way = stage.direction()
    leaving = _leaving(stage, before, size, way)
    entering = _leaving(stage, after, size, way if rng.random() < 0.5 else stage.direction())
    stays = [leaving, replace(entering, centres=entering.centres[::-1])]
    others = walkers(stage, (3, 7), np.arange(1, after[-1] + 1), size, among=stays, first_name=1)
    return _film_with_numbers(stage, stays + others)


def _leaving(stage: Stage, frames: Ints, size: Floats, way: Floats) -> Actor:
    start = stage.picture * stage.rng.uniform(0.3, 0.7, 2)
    to_border = (stage.picture / 2 - np.sign(way) * (start - stage.picture / 2)) + size / 4
    border = start + way / np.max(np.abs(way) / to_border)
    step = stage.rng.uniform(0.7, 1.3) * size[1] / stage.fps
    return Actor(0, frames, border + (frames - frames[-1])[:, None] * step * way, size)


def returning_after_cut(seed: int) -> Scene:
    """Two shots show the same players, in other places and at another size."""
    stage = Stage("returning after cut", seed)
    before = stage.frames(stage.rng.uniform(2, 4))
    after = stage.frames(stage.rng.uniform(2, 4), before[-1])
    shots = [walkers(stage, (6, 10), each, usual_size(stage, PERSON)) for each in (before, after)]
    return _film_with_numbers(stage, [*shots[0], *shots[1]])


def _film_with_numbers(stage: Stage, actors: list[Actor]) -> Scene:
    """Each has a number of its own, which is read in two bursts during each stay."""
    scene, rng = stage.film(actors), stage.rng
    numbers = rng.permutation(np.arange(1, 100))
    reads = np.full(len(scene.objects), -1)
    burst = max(4, round(0.3 * stage.fps))
    for actor in actors:
        is_then = np.isin(scene.detections.frames, actor.frames)
        for half in np.array_split(np.flatnonzero(is_then & (scene.objects == actor.name)), 2):
            start = rng.integers(max(len(half) - burst, 1))
            reads[half[start : start + burst]] = numbers[actor.name]
    number = Feature.from_labels(reads.tolist(), rng.uniform(0.85, 0.99, len(reads)))
    return altered(scene, features={"number": number})
