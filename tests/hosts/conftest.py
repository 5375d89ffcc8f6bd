import numpy as np
import pytest

from iht_plugin import LiveTracker


@pytest.fixture
def walkers():
    """Corners, score and class of two targets that walk apart, as a read-only array."""

    def at(frame):
        rows = np.array(
            [
                [left, 20, left + 20, 80, 0.9, kind]
                for kind, left in enumerate((60 - frame, 90 + frame))
            ]
        )
        rows.flags.writeable = False
        return rows

    return at


@pytest.fixture
def picture():
    """Red on the left and blue on the right."""
    image = np.zeros((96, 160, 3), np.uint8)
    image[:, :85, 2] = image[:, 85:, 0] = 200
    image.flags.writeable = False
    return image


@pytest.fixture
def features_given(monkeypatch):
    """The features of each update that reaches the live tracker."""
    given, update = [], LiveTracker.update

    def watched(self, *arguments, **options):
        given.append(options["features"])
        return update(self, *arguments, **options)

    monkeypatch.setattr(LiveTracker, "update", watched)
    return given


@pytest.fixture
def cuts_given(monkeypatch):
    """The frames that the live tracker was told begin a new shot."""
    given, update = [], LiveTracker.update

    def watched(self, *arguments, **options):
        answer = update(self, *arguments, **options)
        if options.get("cut"):
            given.append(self.frame)
        return answer

    monkeypatch.setattr(LiveTracker, "update", watched)
    return given
