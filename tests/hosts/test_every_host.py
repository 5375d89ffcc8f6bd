"""What holds for each host that is given classes and pictures."""

import importlib.util
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import supervision

from iht_adapters.hosts.arrays import BoxmotStyleTracker, SortStyleTracker
from iht_adapters.hosts.trackers import IHTTracker
from iht_plugin import LiveTracker, load_settings
from iht_plugin.plugins import LIVE_FPS


def boxmot(**options):
    tracker = BoxmotStyleTracker(**options)
    return tracker, lambda rows, picture=None: tracker.update(rows, picture)[:, 4].tolist()


def trackers(**options):
    tracker = IHTTracker(**options)

    def ids(rows, picture=None):
        given = supervision.Detections(rows[:, :4], None, rows[:, 4], rows[:, 5].astype(int))
        return [each for each in tracker.update(given, picture).tracker_id.tolist() if each >= 0]

    return tracker, ids


def ultralytics(**options):
    """With a stand-in for the library, which is too large to install for every test run."""
    spec = importlib.util.find_spec("iht_adapters.hosts.ultralytics")
    module = importlib.util.module_from_spec(spec)
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(sys.modules, "ultralytics.trackers.track", SimpleNamespace(TRACKER_MAP={}))
        spec.loader.exec_module(module)
    tracker = module.IHTTracker(SimpleNamespace(**options))

    def ids(rows, picture=None):
        given = SimpleNamespace(xyxy=rows[:, :4], conf=rows[:, 4], cls=rows[:, 5])
        return tracker.update(given, picture)[:, 4].tolist()

    return tracker, ids


@pytest.fixture(params=[boxmot, trackers, ultralytics])
def host(request):
    """Builds a tracker, and a function from rows and a picture to the ids that it gives."""
    return request.param


def box(frame, top=100, score=0.9, kind=0):
    return [20 + 3 * frame, top, 60 + 3 * frame, top + 100, score, kind]


@pytest.mark.parametrize(("classes", "last_id"), [("vote", 1), ("separate", 2)])
def test_a_new_class_is_a_new_target_only_if_classes_are_separate(host, classes, last_id):
    _, ids = host(config=load_settings(None, {"classes": classes}))
    found = [ids(np.array([box(frame, kind=0 if frame < 45 else 16)])) for frame in range(90)]
    assert (found[44], found[-1]) == ([1], [last_id])


def test_a_steady_weak_target_beside_a_confident_one_gets_an_id(host):
    _, ids = host()
    found = [ids(np.array([box(frame), box(frame, 300, score=0.5)])) for frame in range(60)]
    assert found[15:] == [[1, 2]] * 45


def test_a_steady_weak_target_alone_gets_an_id(host):
    _, ids = host()
    scores = np.random.default_rng(0).uniform(0.45, 0.5, 60)
    found = [ids(np.array([box(frame, score=score)])) for frame, score in enumerate(scores)]
    assert found[15:] == [[1]] * 45


def test_the_default_rate_is_that_of_the_live_tracker(host):
    assert host()[0].live.fps == SortStyleTracker().live.fps == LIVE_FPS == 30


@pytest.mark.parametrize(("rate", "warnings"), [(90_000, 1), (1000, 0), (0.01, 0), (0.001, 1)])
def test_an_absurd_rate_is_warned_of_once(host, caplog, walkers, picture, rate, warnings):
    _, ids = host(frame_rate=rate)
    ids(walkers(1), picture)
    assert len(caplog.messages) == warnings


def test_the_first_picture_tells_its_size_to_the_tracker_that_is_there(host, walkers, picture):
    tracker, ids = host()
    tracker.live = mine = LiveTracker(12)
    ids(walkers(1), picture)
    assert tracker.live is mine
    assert mine.image_size == (160, 96)


@pytest.mark.parametrize(("find_cuts", "last_ids"), [(True, [3, 4]), (False, [1, 2])])
def test_boxes_that_stay_in_place_across_a_cut_get_new_ids(host, walkers, find_cuts, last_ids):
    _, ids = host(find_cuts=find_cuts, use_color=False)
    shots = np.random.default_rng(0).integers(0, 200, (2, 96, 160, 3), np.uint8)
    found = [ids(walkers(frame), shots[frame // 20]) for frame in range(40)]
    assert (found[19], found[-1]) == ([1, 2], last_ids)


FIRST_UPDATES = """
import sys
import numpy as np
from iht_adapters.features import color
from iht_adapters.hosts.arrays import BoxmotStyleTracker

tracker = BoxmotStyleTracker(use_classes=True)
shots = np.random.default_rng(0).integers(0, 200, (2, 96, 160, 3), np.uint8)
assert color._bin_table.cache_info().currsize == 1
loaded = set(sys.modules)
for frame in range(40):
    tracker.update([[frame, 20, frame + 20, 80, 0.9, 0]], shots[frame // 20])
assert not sys.modules.keys() - loaded, sys.modules.keys() - loaded
"""


def test_nothing_is_left_to_load_once_a_host_is_built():
    subprocess.run([sys.executable, "-c", FIRST_UPDATES], check=True)


WITHOUT_OPENCV = """
import sys
sys.modules["cv2"] = None
import numpy as np
from iht_adapters.hosts.arrays import BoxmotStyleTracker

BoxmotStyleTracker().update([[0, 20, 20, 80, 0.9, 0]])
BoxmotStyleTracker(use_color=False).update([[0, 20, 20, 80, 0.9, 0]], np.zeros((96, 160), np.uint8))
"""


def test_only_colour_needs_opencv_which_a_server_without_libgl_cannot_load():
    subprocess.run([sys.executable, "-c", WITHOUT_OPENCV], check=True)
