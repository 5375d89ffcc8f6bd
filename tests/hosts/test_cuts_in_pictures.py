"""A host finds a hard cut in the frame that it happens in, and takes nothing else for one."""

import cv2
import numpy as np
import pytest

from iht_adapters.hosts.arrays import BoxmotStyleTracker
from iht_adapters.readers.footage import open_footage
from iht_plugin import InputError

WIDTH, HEIGHT = 384, 216
ROWS = [[9, 9, 29, 49, 0.9, 0]]


def views(seed, lefts):
    """Pictures of one wide landscape, each from its own left edge."""
    rng = np.random.default_rng(seed)
    layers = (rng.integers(0, 128, (rows, 10 * rows, 3), np.uint8) for rows in (8, 40))
    wide = sum(cv2.resize(layer, (10 * HEIGHT, HEIGHT)) for layer in layers)
    return [wide[:, left : left + WIDTH].copy() for left in lefts]


def shot(seed, length=20, speed=0):
    return views(seed, speed * np.arange(length))


def pitch(seed):
    layout = np.full((HEIGHT, WIDTH, 3), (40, 150, 50), np.uint8)
    layout[:70] = 60
    return [layout + picture // 5 for picture in shot(seed, speed=2)]


def lit(gains, noise=0):
    rng = np.random.default_rng(0)
    [picture] = shot(0, 1)
    return [
        (gain * picture.astype(float) + rng.normal(0, noise, picture.shape))
        .clip(0, 255)
        .astype(np.uint8)
        for gain in gains
    ]


def lorry(speed):
    pictures, side = shot(0, 60), np.hstack(views(1, [0, WIDTH]))
    for number, picture in enumerate(pictures):
        along = np.arange(WIDTH) - speed * (number - 10) + 2 * WIDTH
        is_covered = (along >= 0) & (along < 2 * WIDTH)
        picture[:, is_covered] = side[:, along[is_covered]]
    return pictures


def zoomed(zoom):
    matrix = cv2.getRotationMatrix2D((WIDTH / 2, HEIGHT / 2), 0, zoom)
    return [cv2.warpAffine(picture, matrix, (WIDTH, HEIGHT)) for picture in shot(0)]


@pytest.fixture
def cuts(cuts_given):
    def found(pictures, frames=None, empty=()):
        tracker = BoxmotStyleTracker(10, use_color=False)
        cuts_given.clear()
        for frame in frames or range(1, len(pictures) + 1):
            tracker.update(None if frame in empty else ROWS, pictures[frame - 1], frame=frame)
        return list(cuts_given)

    return found


CUTS = {
    "still": lambda: (shot(0) + shot(1) + shot(2, 4) + shot(0), [21, 41, 45]),
    "panning": lambda: (shot(0, speed=9) + shot(1, speed=14), [21]),
    "one pitch": lambda: (pitch(0) + pitch(1), [21]),
    "through black": lambda: (shot(0) + lit([0]) + shot(1), [22]),
    "through a flash": lambda: (shot(0) + lit([3.5]) + shot(1), [22]),
    "to another size": lambda: (shot(0) + [cv2.resize(p, (500, 400)) for p in shot(1)], [21]),
    "in grey": lambda: ([picture[..., 0] for picture in shot(0) + shot(1)], [21]),
}
NO_CUTS = {
    "fast pan": lambda: shot(0, speed=90),
    "sudden pan": lambda: shot(0) + shot(0, 10, speed=100),
    "blurred whip pan": lambda: shot(0) + [cv2.blur(p, (90, 1)) for p in shot(0, 8, 200)[1:]],
    "low frame rate": lambda: [shot(seed, 1)[0] for seed in range(12)],
    "sudden zoom in": lambda: shot(0) + zoomed(1.2),
    "sudden zoom out": lambda: zoomed(1.2) + shot(0),
    "weak flash": lambda: lit([1] * 9 + [2] + [1] * 8),
    "blinding flash": lambda: lit([1] * 9 + [6] * 3 + [1] * 8),
    "light goes on": lambda: lit([0.2] * 10 + [1.5] * 10),
    "light goes out": lambda: lit([1] * 10 + [0.01] * 10 + [1] * 10, noise=4),
    "fade": lambda: lit(np.abs(np.linspace(-1, 1, 40))),
    "black frame": lambda: lit([1] * 9 + [0] + [1] * 10),
    "slow lorry": lambda: lorry(30),
    "fast lorry": lambda: lorry(120),
    "tiny pictures": lambda: [picture[:3, :5] for picture in shot(0) + shot(1)],
}


@pytest.mark.parametrize("kind", CUTS)
def test_a_cut_is_found_at_once(cuts, kind):
    pictures, expected = CUTS[kind]()
    assert cuts(pictures) == expected


@pytest.mark.parametrize("kind", NO_CUTS)
def test_this_is_no_cut(cuts, kind):
    assert cuts(NO_CUTS[kind]()) == []


def test_a_view_that_is_hidden_while_nothing_is_detected_is_no_cut(cuts):
    assert cuts(shot(0) + shot(1, 5) + shot(0), empty=range(21, 26)) == []


def test_a_cut_to_an_empty_view_is_told_with_the_first_box(cuts):
    assert cuts(shot(0) + shot(1), empty=range(21, 24)) == [24]


def test_a_pan_through_skipped_frames_is_no_cut(cuts):
    assert cuts(shot(0, 60, speed=25), [*range(1, 31), *range(43, 61)]) == []


def test_a_cut_is_found_when_the_detector_skips_frames(cuts):
    assert cuts(shot(0) + shot(1), range(1, 41, 3)) == [22]


def test_a_cut_is_found_in_a_buffer_that_the_caller_fills_again(cuts_given):
    tracker, buffer = BoxmotStyleTracker(), shot(0, 1)[0]
    for picture in shot(0) + shot(1):
        buffer[:] = picture
        tracker.update(ROWS, buffer)
    assert cuts_given == [21]


def test_a_refused_update_does_not_use_up_its_cut(cuts_given):
    tracker, [first], [second] = BoxmotStyleTracker(), shot(0, 1), shot(1, 1)
    for _ in range(10):
        tracker.update(ROWS, first)
    with pytest.raises(InputError):
        tracker.update(ROWS, second, np.eye(3))
    tracker.update(ROWS, second)
    assert cuts_given == [11]


def test_real_footage_has_a_cut_only_where_it_is_spliced(cuts, data):
    first, second = (
        [image for _, image in open_footage(data / "mot15" / name).images(list(range(1, 71)))]
        for name in ("TUD-Stadtmitte/video.mp4", "TUD-Campus/img1")
    )
    assert cuts(first + second) == [71]
    assert cuts(first[::12]) == cuts(second[::12]) == []
