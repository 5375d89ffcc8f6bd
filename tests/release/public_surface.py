"""List what a release promises: names, arguments, commands, options, plugins and settings."""

import dataclasses
import inspect
import pkgutil
import re

import click

import iht_plugin
from iht_plugin import Settings, plugins
from iht_plugin.cli import main
from iht_plugin.pipeline import Registry

DOCUMENTED_PATHS = (
    "iht_plugin.pipeline.hooks:Store",
    "iht_plugin.files:whole_file",
    "iht_adapters.readers.footage:open_footage",
    "iht_adapters.scoring:score",
    "iht_adapters.hosts.trackers:IHTTracker",
    "iht_adapters.hosts.arrays:SortStyleTracker",
    "iht_adapters.hosts.arrays:BoxmotStyleTracker",
)
BUILT_ONLY_BY_US = ("iht_plugin:Explanation",)
UNDOCUMENTED = {"shift"}
"""An argument of `open_footage`, which that release's docs omit."""


def arguments(function):
    """Which arguments can be given by position, which by name, and which must be given."""
    named = [
        each
        for each in inspect.signature(function).parameters.values()
        if each.name not in {"self", *UNDOCUMENTED}
        and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    ]
    return {
        "by position": [each.name for each in named if each.kind != each.KEYWORD_ONLY],
        "by name": [each.name for each in named if each.kind != each.POSITIONAL_ONLY],
        "required": [each.name for each in named if each.default is each.empty],
    }


def members(cls):
    """The names of a class's methods, properties and fields."""
    annotated = (name for base in cls.__mro__ for name in inspect.get_annotations(base))
    return {*dir(cls), *annotated}


def commands():
    """Each command's arguments and options, with an option's choices as `--option=choice`."""
    context, found = click.Context(main), {}
    for name in main.list_commands(context):
        found[name] = []
        for each in main.get_command(context, name).params:
            if isinstance(each, click.Argument):
                found[name].append(each.metavar)
                continue
            choices = getattr(each.type, "choices", ())
            found[name] += [*each.opts, *(f"{each.opts[0]}={choice}" for choice in choices)]
    return found


def plugin_names():
    """By the hook that offers them."""
    return {f"iht_{each.role}s": list(each.offers) for each in Registry.installed().catalogues}


def extractor_options():
    extractors = Registry.installed().extractors.offers
    return {name: arguments(extractor)["by name"] for name, extractor in extractors.items()}


def setting_choices():
    """Every dotted key, with the words that it takes."""
    schema, found = Settings.model_json_schema(), {}
    for key, field in schema["properties"].items():
        if "$ref" in field:
            section = schema["$defs"][field["$ref"].rpartition("/")[2]]
            found |= {f"{key}.{name}": [] for name in section["properties"]}
        else:
            constants = [each["const"] for each in field.get("anyOf", [field]) if "const" in each]
            found[key] = field.get("enum", constants)
    return found


LISTS = {
    "exports": lambda: {module.__name__: module.__all__ for module in (iht_plugin, plugins)},
    "commands": commands,
    "plugins": plugin_names,
    "extractor options": extractor_options,
    "settings": setting_choices,
}


def describe_release(docs):
    """A member is promised if it is a field, is in a protocol, or is named in the docs' code."""
    text = "".join(page.read_text() for page in docs.glob("*.md"))
    documented = set(re.findall(r"\w+", " ".join(re.findall(r"```.*?```|`.*?`", text, re.S))))
    exported = [f"{module}:{name}" for module, all_ in LISTS["exports"]().items() for name in all_]
    classes, signatures = {}, {}
    for path in (*exported, *DOCUMENTED_PATHS):
        found = pkgutil.resolve_name(path)
        if inspect.isfunction(found):
            signatures[path] = arguments(found)
        if not inspect.isclass(found) or issubclass(found, Settings | Exception):
            continue
        is_protocol = getattr(found, "_is_protocol", False)
        fields = getattr(found, "_fields", ())
        if dataclasses.is_dataclass(found):
            fields = [field.name for field in dataclasses.fields(found)]
        if not is_protocol and path not in BUILT_ONLY_BY_US:
            signatures[path] = arguments(found)
        public = {name for name in members(found) if not name.startswith("_")}
        public -= set(dir(tuple))
        classes[path] = sorted(public if is_protocol else public & {*documented, *fields})
        for name in [*classes[path], "__call__"]:
            if name in dir(found) and inspect.isroutine(method := getattr(found, name)):
                signatures[f"{path}.{name}"] = arguments(method)
    lists = {title: make() for title, make in LISTS.items()}
    return {"members": classes, "signatures": signatures} | lists
