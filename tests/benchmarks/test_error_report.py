import numpy as np
import pytest
from errors import losses


def spoil(rows, kind):
    late, first = rows[:, 0] > 15, rows[:, 1] == 1
    match kind:
        case "missed":
            return rows[~(late & first)]
        case "false":
            return np.vstack([rows, rows[first] + [0, 8, 0, 500, 0, 0]])
        case "misplaced":
            rows[:, 2] += 3
        case "broken":
            rows[late & first, 1] = 9
        case "swapped":
            rows[late, 1] = 3 - rows[late, 1]
    return rows


@pytest.mark.parametrize("kind", ["missed", "false", "misplaced", "broken", "swapped"])
def test_a_single_kind_of_error_gets_all_the_blame(make_sequence, tmp_path, kind):
    folder = make_sequence()
    truth = np.loadtxt(folder / "gt" / "gt.txt", delimiter=",")[:, :6]
    np.savetxt(tmp_path / "walk.txt", spoil(truth, kind), fmt="%d", delimiter=",")
    gains = losses(folder.parent, tmp_path)["walk"]
    lost = 100 - gains.pop("HOTA")
    assert lost > 10
    assert gains == pytest.approx(dict.fromkeys(gains, 0) | {kind: lost})
