import numpy as np
import pytest
from everyday import GHOST, KINDS, invented, whole

OBJECTS = np.repeat([0, 1], 20)


def ids_with(rows, identity):
    ids = OBJECTS + 1
    ids[rows] = identity
    return ids


def test_an_object_may_go_without_its_id_on_two_boxes_and_a_tenth():
    assert whole(ids_with(range(4), -1), OBJECTS) == {0: True, 1: True}
    assert whole(ids_with(range(5), -1), OBJECTS) == {0: False, 1: True}


def test_a_second_id_breaks_an_object_and_three_foreign_boxes_break_a_track():
    assert whole(ids_with(range(2), 2), OBJECTS) == {0: False, 1: True}
    assert whole(ids_with(range(3), 2), OBJECTS) == {0: False, 1: False}


def test_a_duplicate_may_have_no_id_but_no_other():
    objects, frames = np.zeros(20, int), np.repeat(np.arange(10), 2)
    assert whole(np.tile([1, -1], 10), objects, frames) == {0: True}
    assert whole(np.tile([1, 2], 10), objects, frames) == {0: False}


def test_a_track_of_mostly_ghosts_is_invented():
    objects = np.array([0, 0, GHOST, GHOST, GHOST, GHOST])
    assert invented(np.array([1, 1, 1, 2, 2, -1]), objects) == [2]


@pytest.mark.parametrize("kind", KINDS)
def test_a_seed_always_gives_the_same_scene(kind):
    first, again = KINDS[kind](0), KINDS[kind](0)
    assert np.array_equal(first.detections.coordinates, again.detections.coordinates)
    assert len(first.objects) == len(first.detections)
