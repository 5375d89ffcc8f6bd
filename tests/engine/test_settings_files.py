from pathlib import Path

import pytest

from iht_plugin import InputError, load_settings
from iht_plugin.learning.tuning import settings_text
from iht_plugin.settings import PRESETS


def written_and_read(settings, folder):
    file = folder / "settings.toml"
    file.write_bytes(settings_text(settings, folder).encode())
    return load_settings(file)


@pytest.mark.parametrize("preset", PRESETS)
def test_written_settings_read_back_the_same(preset, tmp_path):
    settings = load_settings(preset, {"motion.size_noise": 1e-7, "fill_seconds": 1 / 3})
    assert written_and_read(settings, tmp_path) == settings
    assert settings_text(settings, tmp_path).startswith("version = 1\n")


@pytest.mark.parametrize("name", ['a "b" \'c', "a\\nb\\", "été 球 🏀", "a\nb\t\x7f\x85\u2028#"])
def test_any_path_of_weights_survives(name, tmp_path):
    settings = load_settings(None, {"weights": tmp_path.resolve() / name})
    assert written_and_read(settings, tmp_path) == settings


def test_path_that_is_not_unicode_is_refused(tmp_path):
    settings = load_settings().model_copy(update={"weights": Path("\udcff.npz")})
    with pytest.raises(InputError, match="Rename it"):
        settings_text(settings, tmp_path)


def test_weights_elsewhere_are_still_found_from_the_written_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "fit").mkdir()
    settings = written_and_read(load_settings(None, {"weights": "w.npz"}), Path("fit"))
    assert settings.weights == tmp_path.resolve() / "w.npz"


def test_a_path_of_weights_through_a_link_is_written_as_it_was_given(tmp_path):
    for name in ("fit", "release-2"):
        (tmp_path / name).mkdir()
    (tmp_path / "current").symlink_to(tmp_path / "release-2")
    settings = load_settings(None, {"weights": tmp_path / "current" / "w.npz"})
    assert written_and_read(settings, tmp_path / "fit") == settings


def test_relative_weights_lie_beside_the_file_even_through_a_link(tmp_path):
    file, link = tmp_path / "fit" / "settings.toml", tmp_path / "current.toml"
    file.parent.mkdir()
    file.write_text('weights = "w.npz"\n')
    link.symlink_to(file)
    beside = file.resolve().with_name("w.npz")
    assert load_settings(file).weights == load_settings(link).weights == beside
    assert load_settings(file, {"weights": "mine.npz"}).weights == Path("mine.npz")
