import numpy as np
from perfect import UNSEEN, clear_targets

from iht_plugin import Detections


def test_only_clear_boxes_on_a_target_get_the_perfect_feature():
    front, behind, alone, weak = (
        [x, y, 40, 100] for x, y in ((0, 10), (20, 0), (200, 0), (400, 0))
    )
    truth = [[1, id_, *box, 1, 1, 1] for id_, box in enumerate((front, behind, alone, weak), 5)]
    boxes = [front, behind, alone, weak, [600, 0, 40, 100]]
    detections = Detections.from_ltwh([1] * 5, boxes, [0.9, 0.9, 0.9, 0.2, 0.9])
    assert clear_targets(detections, np.array(truth, float)).tolist() == [
        0,
        UNSEEN,
        2,
        UNSEEN,
        UNSEEN,
    ]
