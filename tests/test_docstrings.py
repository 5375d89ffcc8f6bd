"""Each public function and method documents its arguments and its result."""

import ast
import inspect
import re
import textwrap
from importlib import import_module
from pathlib import Path

import pytest

from iht_plugin import Explanation

REFERENCE = Path(__file__).parents[1] / "docs" / "api.md"
PATHS = re.findall(r"^::: (\S+)$", REFERENCE.read_text("utf-8"), re.MULTILINE)


def is_ours(thing):
    return (getattr(thing, "__module__", None) or "").startswith("iht_")


def public_things():
    """By name, all that the API reference shows. A host needs its library."""
    for path in PATHS:
        module, _, name = re.sub("^adapters", "iht_adapters", path).rpartition(".")
        try:
            thing = getattr(import_module(module), name)
        except ImportError:
            yield pytest.param(None, id=path, marks=pytest.mark.skip(reason="needs an extra"))
            continue
        members = {path: thing}
        if inspect.ismodule(thing):
            members = {f"{path}.{name}": getattr(thing, name) for name in thing.__all__}
        for name, member in members.items():
            if is_ours(member) and (inspect.isclass(member) or inspect.isfunction(member)):
                yield pytest.param(member, id=name)


def definition(thing):
    return ast.parse(textwrap.dedent(inspect.getsource(thing))).body[0]


def entries(docstring, *titles):
    """The names that these sections of a Google-style docstring list."""
    sections = re.findall(rf"^(?:{'|'.join(titles)}):\n((?: {{4}}.*\n?)+)", docstring, re.MULTILINE)
    return set(re.findall(r"^ {4}\**(\w+):", "".join(sections), re.MULTILINE))


def function_gaps(function, class_docstring=""):
    docstring = f"{ast.get_docstring(function) or ''}\n{class_docstring}"
    names = [node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)]
    if "\n" not in docstring.strip() and all(
        f"`{name}`" in docstring for name in {*names} - {"self"} or "?"
    ):
        return []  # one sentence says it all
    gaps = [name for name in names if name not in {"self", "cls", *entries(docstring, "Args")}]
    if docstring.startswith("The same as `from_ltwh`"):
        return []
    if not docstring.strip():
        gaps.append("a docstring")
    # Without arguments, the first line says what it gives.
    has_result = ast.unparse(function.returns) != "None" and set(names) - {"self"}
    if has_result and not re.search("^(Returns|Yields):", docstring, re.MULTILINE):
        gaps.append("the result")
    return [f"{function.name}: {gap}" for gap in gaps]


def class_gaps(cls):
    """The arguments of `__init__` may stand in the docstring of its class, or of a base."""
    docstring, seen = (
        "\n".join(inspect.getdoc(base) or "" for base in filter(is_ours, cls.__mro__)) + "\n",
        set(),
    )
    for base in filter(is_ours, cls.__mro__):
        for node in definition(base).body:
            if isinstance(node, ast.FunctionDef) and node.name not in seen:
                if (
                    not ast.get_docstring(node)
                    and hasattr(super(base, cls), node.name)
                    and node.name[0] != "_"
                ):
                    continue  # it has the docstring of the method that it overrides
                seen.add(node.name)
                if node.name == "__init__" and cls is not Explanation:  # only `explain` builds it
                    yield from function_gaps(node, docstring)
                elif node.name == "__call__" or not node.name.startswith("_"):
                    yield from function_gaps(node)


@pytest.mark.parametrize("thing", list(public_things()))
def test_it_documents_its_arguments_and_its_result(thing):
    assert ast.get_docstring(definition(thing))
    gaps = class_gaps(thing) if inspect.isclass(thing) else function_gaps(definition(thing))
    assert ", ".join(gaps) == ""
