"""Plain walkers, seen by detectors with odd habits."""

from dataclasses import replace
from functools import partial

import numpy as np

from iht_plugin import Detections
from iht_plugin.data.arrays import Floats, Ints

from .scene import GHOST, Scene
from .stage import Actor, Stage, altered
from .walkers import PERSON, usual_size, walkers

PERSON_METRES = 1.7


def modest_scores(seed: int) -> Scene:
    """Some objects, or all, never score 0.6."""
    stage = Stage("modest scores", seed)
    actors = walkers(stage)
    for index in range(stage.rng.integers(1, len(actors), endpoint=True)):
        lowest = stage.rng.uniform(0.3, 0.42)
        scores = (lowest, lowest + stage.rng.uniform(0.08, 0.17))
        actors[index] = replace(actors[index], scores=scores)
    return stage.film(actors)


def twin_boxes(seed: int) -> Scene:
    """Some objects have a second box in most frames or in all."""
    stage = Stage("twin boxes", seed)
    actors, rng = walkers(stage), stage.rng
    twins = []
    for actor in actors[: rng.integers(1, len(actors) // 2, endpoint=True)]:
        centres = actor.centres + rng.uniform(-0.03, 0.03, 2) * actor.size
        size, lowest = actor.size * rng.uniform(0.94, 1.06, 2), rng.uniform(0.5, 0.75)
        twin = Actor(actor.name, actor.frames, centres, size, (lowest, lowest + 0.15))
        share = rng.choice([1, rng.uniform(0.5, 1)])
        twins.append(twin.take(rng.random(len(twin.frames)) < share))
    return stage.film(actors + twins)


def flickering_label(seed: int) -> Scene:
    """Classes are kept separate, and up to 9% of an object's boxes have the wrong one."""
    stage = Stage("flickering label", seed)
    rng = stage.rng
    scene = stage.film(walkers(stage, (3, 7), stage.frames(rng.uniform(6, 12))))
    classes = scene.objects % 2
    for name in np.unique(scene.objects):
        rows = np.flatnonzero(scene.objects == name)
        burst = rng.integers(1, 4)
        for start in rng.choice(len(rows), int(rng.uniform(0.04, 0.09) * len(rows) / burst)):
            classes[rows[start : start + burst]] = 1 - name % 2
    labelled = scene.detections.with_classes(np.array(["person", "rider"])[classes])
    return Scene(labelled, scene.objects, {"classes": "separate"})


def zero_one_scores(seed: int) -> Scene:
    """Each object scores always 1, now 0 and now 1, or always 0."""
    stage = Stage("zero one scores", seed)
    actors = walkers(stage)
    scene = stage.film(actors)
    share_of_ones = stage.rng.choice([1, 0.9, 0.5, 0], len(actors))
    share_of_ones[0] = 1
    is_one = stage.rng.random(len(scene.objects)) < share_of_ones[scene.objects]
    return altered(scene, scores=is_one.astype(float))


def stray_score(seed: int) -> Scene:
    """One score is far outside the range of all the others."""
    stage = Stage("stray score", seed)
    scene = stage.film(walkers(stage))
    scores = scene.detections.scores.copy()
    scores[stage.rng.integers(len(scores))] = stage.rng.choice([-99, -1, 1.7, 5, 87, 255, 1e6])
    return altered(scene, scores=scores)


def ghosts(seed: int) -> Scene:
    """Middling boxes flicker for up to four frames where there is nothing. They get no id."""
    stage = Stage("ghosts", seed)
    frames, size = stage.frames(stage.rng.uniform(4, 7)), usual_size(stage)
    actors = walkers(stage, (3, 7), frames, size)
    for _ in range(stage.rng.integers(4, 13)):
        actors += stage.place(partial(_ghost, stage, frames, size), actors)
    return stage.film(actors)


def _ghost(stage: Stage, frames: Ints, size: Floats) -> Actor:
    rng = stage.rng
    span = min(6, stage.fps // 3)
    lit = np.unique(rng.choice(frames[:-span]) + rng.integers(span, size=rng.integers(1, 5)))
    centres = rng.uniform(0, stage.picture) + rng.normal(0, 0.05, (len(lit), 2)) * size
    return Actor(GHOST, lit, centres, size * rng.uniform(0.6, 1.3, 2), (0.3, 0.7))


def points_in_pixels(seed: int) -> Scene:
    """The walkers' centres, with nothing said of their size."""
    return _points(Stage("points in pixels", seed), "pixels")


def points_in_metres(seed: int) -> Scene:
    """The same on the ground."""
    return _points(Stage("points in metres", seed), "metres")


def points_in_fractions(seed: int) -> Scene:
    """The same from 0 to 1, as shares of the picture's width and height."""
    return _points(Stage("points in fractions", seed), "fractions")


def _points(stage: Stage, unit: str) -> Scene:
    size = usual_size(stage, PERSON)
    scene = stage.film(walkers(stage, (3, 14), size=size))
    boxes = scene.detections
    pixels = {"pixels": 1, "metres": size[1] / PERSON_METRES, "fractions": stage.picture}[unit]
    points = (boxes.coordinates[:, :2] + boxes.coordinates[:, 2:] / 2) / pixels
    found = Detections.from_points(boxes.frames, points, boxes.scores, fps=stage.fps)
    return Scene(found, scene.objects)
