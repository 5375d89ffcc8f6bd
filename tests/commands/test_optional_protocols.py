"""A plugin follows an optional protocol by having its members, as in the earlier releases."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from iht_plugin import plugins
from iht_plugin.pipeline.cursors import cursors_of

MEMBERS = {
    "MeasuredFootage": {"stated_size": lambda: (4, 3), "stated_length": lambda: 9},
    "FingerprintedFootage": {"fingerprint": lambda: "a"},
    "FileFootage": {"path": Path("clip.mp4")},
    "CutStore": {"load_cuts": lambda: None, "save_cuts": lambda cuts: None},
    "FallibleStore": {"has_failed": False},
}


@pytest.mark.parametrize("name", MEMBERS)
def test_the_members_are_enough_and_each_is_needed(name):
    protocol, members = getattr(plugins, name), MEMBERS[name]
    assert isinstance(SimpleNamespace(**members), protocol)
    for missing in members:
        others = {key: value for key, value in members.items() if key != missing}
        assert not isinstance(SimpleNamespace(**others), protocol)


def test_footage_may_open_its_cursors_with_a_plain_function():
    footage = SimpleNamespace(cursors=lambda: lambda: "a cursor")
    assert cursors_of(footage)() == "a cursor"
