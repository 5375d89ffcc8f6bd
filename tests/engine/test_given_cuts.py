"""The scene cuts that detections carry."""

from dataclasses import replace

import numpy as np
import pytest

from iht_plugin import Detections, InputError

TWO = Detections.from_ltwh([1, 9], [[0, 0, 5, 5]] * 2)


def test_cuts_are_unknown_until_they_are_given():
    assert TWO.cuts is None
    assert TWO.with_cuts([]).cuts.tolist() == []
    assert TWO.with_cuts([4]).with_cuts(None).cuts is None


def test_cuts_are_sorted_and_stay_with_any_rows():
    assert TWO.with_cuts([7, 3.0, 7]).take(np.array([1])).cuts.tolist() == [3, 7]


@pytest.mark.parametrize("cuts", [[2.5], [-1], [np.nan], ["soon"], [[1, 2], [3, 4]], 5])
def test_cuts_that_are_no_frames_are_refused(cuts):
    with pytest.raises(InputError, match="cuts"):
        TWO.with_cuts(cuts)


def test_the_field_takes_only_ascending_frames():
    with pytest.raises(InputError, match="with_cuts"):
        replace(TWO, cuts=np.array([7, 3]))
