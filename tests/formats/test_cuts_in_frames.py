"""Hard cuts are found in the pass over the frames, and nothing else is taken for one."""

import logging
import shutil

import cv2
import numpy as np
import pytest

from iht_adapters.readers.footage import open_footage
from iht_plugin import Detections
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import FeatureLoader, gather
from iht_plugin.plugins import Sequence

WIDTH, HEIGHT = 384, 216


def world(seed):
    rng = np.random.default_rng(seed)
    layers = (rng.integers(0, 128, (rows, 10 * rows, 3), np.uint8) for rows in (8, 40))
    return sum(cv2.resize(layer, (10 * HEIGHT, HEIGHT)) for layer in layers)


def shot(seed, length=20, speed=0):
    wide = world(seed)
    return [wide[:, speed * n : speed * n + WIDTH].copy() for n in range(length)]


def pitch(seed):
    """Stands over grass, the same in every shot but for the detail."""
    layout = np.full((HEIGHT, WIDTH, 3), (40, 150, 50), np.uint8)
    layout[:70] = 60
    return [layout + picture // 5 for picture in shot(seed, speed=2)]


def lit(pictures, gains):
    pairs = zip(pictures, gains, strict=True)
    return [cv2.convertScaleAbs(picture, alpha=gain) for picture, gain in pairs]


def lorry(speed):
    pictures, side = shot(0, 60), world(1)[:, : 2 * WIDTH]
    for n, picture in enumerate(pictures):
        along = np.arange(WIDTH) - speed * (n - 10) + 2 * WIDTH
        covered = (along >= 0) & (along < 2 * WIDTH)
        picture[:, covered] = side[:, along[covered]]
    return pictures


def zoomed(picture, zoom):
    matrix = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), 0, zoom)
    return cv2.warpAffine(picture, matrix, (WIDTH, HEIGHT))


class Pictures:
    def __init__(self, pictures):
        self.pictures = pictures

    def images(self, frames):
        return ((n, self.pictures[n - 1]) for n in frames if n <= len(self.pictures))


def clip(pictures, frames=None, fps=10):
    frames = frames or range(1, len(pictures) + 1)
    boxes = Detections.from_ltwh(frames, [[9, 9, 20, 40]] * len(frames), fps=fps)
    return Sequence("clip", boxes, Pictures(pictures))


def cuts(sequence, **options):
    found = gather(sequence, Registry.installed(), **options).detections.cuts
    return None if found is None else found.tolist()


CUTS = {
    "still": lambda: (shot(0) + shot(1) + shot(2, 60) + shot(3, 4), [21, 41, 101]),
    "panning": lambda: (shot(0, speed=9) + shot(1, speed=14), [21]),
    "one pitch": lambda: (pitch(0) + pitch(1), [21]),
    "through black": lambda: (shot(0) + lit(shot(0, 1), [0]) + shot(1), [22]),
    "to another size": lambda: (shot(0) + [cv2.resize(p, (500, 400)) for p in shot(1)], [21]),
    "back again later": lambda: (shot(0) + shot(1, 50) + shot(0), [21, 71]),
}
NO_CUTS = {
    "fast pan": lambda: shot(0, speed=90),
    "low frame rate": lambda: [shot(seed, 1)[0] for seed in range(12)],
    "jolt": lambda: shot(0) + shot(0, 2, speed=100)[1:] * 20,
    "sudden zoom": lambda: shot(0) + [zoomed(picture, 1.2) for picture in shot(0)],
    "flash": lambda: lit(shot(0), [1] * 9 + [6] * 3 + [1] * 8),
    "light goes on": lambda: lit(shot(0), [0.2] * 10 + [1.5] * 10),
    "fade": lambda: lit(shot(0, 40), np.abs(np.linspace(-1, 1, 40))),
    "black frame": lambda: lit(shot(0, speed=9), [1] * 9 + [0] + [1] * 10),
    "slow lorry": lambda: lorry(30),
    "fast lorry": lambda: lorry(WIDTH),
    "lorry that halts": lambda: shot(0) + shot(1, 20) + shot(0),
}


@pytest.mark.parametrize("kind", CUTS)
def test_a_cut_is_found(kind):
    pictures, expected = CUTS[kind]()
    assert cuts(clip(pictures)) == expected


@pytest.mark.parametrize("kind", NO_CUTS)
def test_this_is_no_cut(kind):
    assert cuts(clip(NO_CUTS[kind]())) == []


def test_a_pan_through_frames_without_detections_is_no_cut():
    assert cuts(clip(shot(0, 60, speed=25), [*range(1, 21), *range(41, 61)])) == []


def test_a_cut_is_found_when_the_detector_skips_frames():
    assert cuts(clip(shot(0) + shot(1), range(1, 41, 3))) == [22]


def test_cuts_get_one_notice_and_no_warning_about_the_camera(caplog):
    caplog.set_level(logging.INFO, "iht_plugin")
    cuts(clip(shot(0) + shot(1) + shot(2)))
    assert caplog.messages == ["clip: a new shot begins at frames 21, 41."]


def test_cuts_are_unknown_unless_nearly_all_frames_are_seen():
    assert cuts(clip(shot(0) + shot(1), range(1, 61))) is None
    assert cuts(clip(lit(shot(0), [0] * 20))) is None


def test_no_frame_is_decoded_for_cuts_alone():
    sequence = clip(shot(0) + shot(1))
    assert cuts(sequence, features=()) is None
    assert cuts(sequence, camera="boxes") == [21]


def test_a_readers_own_cuts_are_kept():
    sequence = clip(shot(0) + shot(1))
    assert cuts(Sequence("clip", sequence.detections.with_cuts([5]), sequence.footage)) == [5]


def test_a_store_and_an_estimator_need_know_nothing_of_cuts():
    class Drift:
        def step(self, frame):
            return np.array([[1, 0, 3], [0, 1, 0]])

    class Forgetful:
        has_saved = load = save = has_camera = load_camera = save_camera = lambda *_: None

    plugins = Registry.installed()
    plugins.cameras.add({"drift": Drift}, "a package")
    loader = FeatureLoader(clip(shot(0) + shot(1)), plugins, None, "drift", {}, Forgetful())
    detections = loader.complete(save=True).detections
    assert detections.cuts.tolist() == [21]
    assert detections.camera.frames.tolist() == [*range(2, 21), *range(22, 41)]


@pytest.mark.parametrize(("second", "expected"), [(1, [16]), (0, [])])
def test_saved_cuts_serve_a_run_without_frames(iht, make_sequence, monkeypatch, second, expected):
    from iht_plugin import Tracks
    from iht_plugin.plugins import no_rows

    seen, folder = [], make_sequence()

    def spy(detections, settings, *, progress=None):
        seen.append(detections.cuts)
        return Tracks(np.full(len(detections), -1), no_rows(False))

    monkeypatch.setattr("iht_plugin.tracking.track", spy)
    (folder / "img1").mkdir()
    for number, picture in enumerate(shot(0, 15) + shot(second, 15), start=1):
        cv2.imwrite(str(folder / "img1" / f"{number}.bmp"), picture)
    iht("track", folder, "-o", folder / "out", "--save-features")
    shutil.rmtree(folder / "img1")
    iht("track", folder, "-o", folder / "later")
    assert [each.tolist() for each in seen] == [expected] * 2

    boxes = folder / "det" / "det.txt"
    boxes.write_text("".join(boxes.read_text().splitlines(keepends=True)[2:]))
    iht("track", folder, "-o", folder / "stale")
    assert seen[2] is None


def test_real_footage_has_a_cut_only_where_it_is_spliced(data):
    first, second = (
        [image for _, image in open_footage(data / "mot15" / name).images(list(range(1, 71)))]
        for name in ("TUD-Stadtmitte/video.mp4", "TUD-Campus/img1")
    )
    assert cuts(clip(first + second, fps=25)) == [71]
    assert cuts(clip(first[::12], fps=2)) == cuts(clip(second[::12], fps=2)) == []
