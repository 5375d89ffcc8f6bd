"""Where the scene cuts are known, none is looked for in the boxes."""

import numpy as np
import pytest

from iht_adapters.hosts.arrays import SortStyleTracker
from iht_plugin import Detections, LiveTracker, load_settings
from iht_plugin.incremental import track_incrementally


def boxes_of(frame):
    """Five of six boxes jump in frame 50, as at a cut. The first one stays."""
    places = [[100, 100], [300, 120], [500, 90], [700, 130], [900, 100], [1100, 110]]
    if frame >= 50:
        places[1:] = [[200, 500], [470, 800], [650, 420], [1010, 930], [1300, 640]]
    return np.hstack([places, np.tile([40.0, 100.0], (6, 1))])


@pytest.mark.parametrize(("cuts", "steady_ids"), [(None, 2), ([], 1), ([1000], 1)])
def test_incremental_mode_believes_the_cuts_that_it_is_given(cuts, steady_ids):
    frames = np.arange(1, 100)
    boxes = np.vstack([boxes_of(frame) for frame in frames])
    clip = Detections.from_ltwh(np.repeat(frames, 6), boxes, fps=25).with_cuts(cuts)
    assert len(set(track_incrementally(clip, load_settings()).ids[::6])) == steady_ids


@pytest.mark.parametrize("find_cuts", [True, False])
def test_find_cuts_survives_a_checkpoint(tmp_path, find_cuts):
    LiveTracker(25, find_cuts=find_cuts).save(tmp_path / "state")
    live = LiveTracker.load(tmp_path / "state")
    ids = [live.update(boxes_of(frame)).ids[0] for frame in range(1, 100)]
    assert (ids[-1] != ids[0]) == find_cuts


def test_cut_that_is_announced_counts_without_find_cuts():
    live = LiveTracker(25, find_cuts=False)
    ids = [live.update(boxes_of(1), cut=frame == 50).ids[0] for frame in range(1, 100)]
    assert ids[-1] != ids[0]


@pytest.mark.parametrize("find_cuts", [True, False])
def test_host_looks_for_cuts_in_the_boxes_only_with_find_cuts(find_cuts):
    host, ids = SortStyleTracker(25, find_cuts=find_cuts), []
    for frame in range(1, 100):
        boxes = boxes_of(frame)
        found = host.update(np.column_stack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:], [0.9] * 6]))
        ids += found[found[:, 0] < 150, 4].tolist()
    assert (ids[-1] != ids[0]) == find_cuts
