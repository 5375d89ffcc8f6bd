import re
from pathlib import Path

import pytest

from iht_plugin import InputError, Settings, load_settings
from iht_plugin.settings import setting_names


def test_default_preset_is_the_models_defaults():
    assert load_settings("default") == load_settings() == Settings()


def test_overrides_go_on_top_of_a_file(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text("sweeps = 7\n[motion]\nspeed_spread = 2\n")
    settings = load_settings(file, {"motion.link_cost": "-1.5"})
    assert (settings.sweeps, settings.motion.speed_spread, settings.motion.link_cost) == (
        7,
        2,
        -1.5,
    )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"max_gap": 1}, "no setting 'max_gap'. Did you mean max_gap_seconds?"),
        ({"motion.speed": 1}, "no setting 'motion.speed'"),
        ({"sweeps.x": 1}, "no setting 'sweeps.x'"),
        ({"sweeps": 0}, "setting sweeps is 0"),
        ({"fill_seconds": "nan"}, "setting fill_seconds is 'nan'"),
        ({"motion.size_noise": -1}, "setting motion.size_noise is -1"),
        ({"version": 2}, "setting version is 2"),
    ],
)
def test_bad_setting_is_refused_by_name(overrides, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_settings(None, overrides)


def test_broken_file_is_named_with_its_line(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text("sweeps = 7\ncost = motion\n")
    with pytest.raises(InputError, match=r"mine\.toml.*line 2"):
        load_settings(file)


def test_manual_lists_every_setting():
    page = (Path(__file__).parents[2] / "docs" / "settings.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `([a-z_.]+)` \| `", page, re.MULTILINE) == setting_names()
