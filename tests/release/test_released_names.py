"""All that each release documented still exists. Additions are allowed."""

import importlib.metadata
import importlib.util
import json
import pkgutil
import sys
from pathlib import Path
from types import SimpleNamespace
from typing import get_args, get_type_hints

import pytest
from public_surface import LISTS, arguments, members

import iht_plugin
from iht_plugin import InputError, Link, load_settings
from iht_plugin.pipeline import Registry
from iht_plugin.plugins import hookimpl

FILES = Path(__file__).with_name("files")
RELEASES = {
    commit: json.loads((FILES / name).read_text())
    for commit, name in (("4a4027c", "surface.json"), ("deeba77", "surface-2.json"))
}
RELEASED = RELEASES["deeba77"]


def each_of(title):
    entries = [(commit, path) for commit, release in RELEASES.items() for path in release[title]]
    return pytest.mark.parametrize(("commit", "path"), entries)


def resolve(path):
    if path.startswith("iht_adapters.hosts.trackers"):
        pytest.importorskip("trackers")
    return pkgutil.resolve_name(path)


def test_the_package_knows_its_version():
    assert iht_plugin.__version__ == importlib.metadata.version("iht-plugin")


@pytest.mark.parametrize("commit", RELEASES)
@pytest.mark.parametrize("title", LISTS)
def test_nothing_is_gone_from(title, commit):
    then, now = RELEASES[commit][title], LISTS[title]()
    assert then.keys() <= now.keys()
    for name, entries in then.items():
        assert set(entries) <= set(now[name]), name


def test_each_export_can_be_imported():
    for module, names in RELEASED["exports"].items():
        assert set(names) <= set(dir(resolve(module)))


@each_of("members")
def test_a_class_keeps_its_fields_and_methods(commit, path):
    assert set(RELEASES[commit]["members"][path]) <= members(resolve(path))


@each_of("signatures")
def test_a_call_that_worked_still_fits(commit, path):
    then, now = RELEASES[commit]["signatures"][path], arguments(resolve(path))
    assert now["by position"][: len(then["by position"])] == then["by position"]
    assert set(then["by name"]) <= set(now["by name"])
    assert set(now["required"]) <= set(then["required"])


@pytest.mark.parametrize("hook", RELEASED["plugins"])
def test_a_plugins_hook_is_still_called(hook):
    plugin = type("Plugin", (), {hook: hookimpl(lambda self: {"mine": object})})
    registry = Registry()
    registry.add(plugin(), "a package")
    assert [f"iht_{each.role}s" for each in registry.catalogues if "mine" in each.offers] == [hook]


def test_the_presets_load_and_differ():
    assert len({load_settings(name) for name in ("default", "research", "sports", "paper")}) == 4


def test_bad_input_is_still_a_value_error():
    assert issubclass(InputError, ValueError)


def test_a_link_keeps_the_names_of_its_steps():
    steps = get_args(get_type_hints(Link)["step"])
    assert {"overlap", "sweep", "rejoining", "correction", "limit"} <= set(steps)


def test_the_ultralytics_host_registers_its_tracker(monkeypatch):
    """With a stand-in for ultralytics, which is too large to install for every test run."""
    library = SimpleNamespace(TRACKER_MAP={})
    monkeypatch.setitem(sys.modules, "ultralytics.trackers.track", library)
    spec = importlib.util.find_spec("iht_adapters.hosts.ultralytics")
    host = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(host)
    assert "tracker_type: iht" in Path(host.register()).read_text()
    assert library.TRACKER_MAP["iht"] is host.IHTTracker


def test_the_commands_keep_their_output_paths_and_json_keys(iht, make_sequence, tmp_path):
    folder, out = make_sequence(), tmp_path / "out"
    iht("track", folder, "-o", out)
    assert (out / "data" / "walk.txt").is_file()
    scores = json.loads(iht("eval", folder, out, "--json").stdout)
    headline = {"HOTA", "DetA", "AssA", "MOTA", "MOTP", "IDF1", "IDSW", "FP", "FN"}
    assert headline <= scores["combined"].keys() & scores["sequences"]["walk"].keys()
    link, *_ = json.loads(iht("explain", folder, "--frame", 3, "--json").stdout)["walk"]
    assert {"ids", *RELEASED["members"]["iht_plugin:Link"]} <= link.keys()
