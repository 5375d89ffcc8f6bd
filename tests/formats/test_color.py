import numpy as np
import pytest

from iht_adapters.features.color import BlueRatio, Color, RgbHistogram
from iht_plugin import InputError
from iht_plugin.plugins import Frame

RED, BLUE = (20, 20, 200), (200, 60, 40)
BEHIND, IN_FRONT = [0, 0, 20, 60], [15, 10, 20, 60]


def frame(boxes, scores=None, image=None):
    image = np.full((100, 100, 3), BLUE, np.uint8) if image is None else image
    scores = np.ones(len(boxes)) if scores is None else np.array(scores)
    return Frame(1, image, np.array(boxes, float), scores)


def test_colour_tells_shirt_from_shorts_and_ignores_the_border():
    image = np.zeros((100, 100, 3), np.uint8)
    image[:30, :40], image[30:, :40] = RED, BLUE
    image[:30, 40:], image[30:, 40:] = BLUE, RED
    image[:, 20:24] = 255
    boxes = [[0, 0, 20, 60], [20, 0, 20, 60], [60, 0, 20, 60]]
    first, same, upside_down = Color().extract(frame(boxes, image=image)).values
    assert first.sum() == pytest.approx(1)
    assert (first == same).all()
    assert first @ upside_down == 0


def test_only_the_box_behind_loses_confidence():
    confidence = Color().extract(frame([BEHIND, IN_FRONT])).confidence
    assert confidence == pytest.approx([1 - (5 * 50) / (20 * 60) / 0.5, 1])


@pytest.mark.parametrize(("scores", "confidence"), [([0.9, 0.8], 0), ([0.9, 0.1], 1)])
def test_a_box_is_hidden_only_by_a_credible_one(scores, confidence):
    assert Color().extract(frame([BEHIND, [2, 5, 20, 60]], scores)).confidence[0] == confidence


@pytest.mark.parametrize("extractor", [Color, RgbHistogram, BlueRatio])
def test_only_the_part_in_the_picture_counts(extractor):
    feature = extractor().extract(frame([[40, 0, 20, 60], [-10, 0, 20, 60], [500, -90, 20, 60]]))
    assert feature.values[1] == pytest.approx(feature.values[0])
    assert (feature.confidence > 0).tolist() == [True, True, False]


def test_the_papers_histogram_has_eight_bins_of_red_green_and_blue():
    [values] = RgbHistogram().extract(frame([BEHIND])).values
    assert np.flatnonzero(values).tolist() == [40 // 32, 8 + 60 // 32, 16 + 200 // 32]
    assert len(values) == 24


def test_the_papers_ratio_is_blue_over_red_plus_green():
    assert BlueRatio().extract(frame([BEHIND])).values.tolist() == [[200 / (40 + 60)]]


@pytest.mark.parametrize(("left", "confidence"), [(18.5, 1), (17.5, 0)])
def test_the_papers_histogram_is_ignored_above_ten_percent_overlap(left, confidence):
    feature = RgbHistogram().extract(frame([BEHIND, [left, 0, 20, 60]]))
    assert feature.confidence.tolist() == [confidence, confidence]


def test_too_many_boxes_in_a_frame_are_refused_with_the_limit():
    with pytest.raises(InputError, match="3,001 boxes, and features allow 3,000"):
        Color().extract(frame([BEHIND] * 3001))
