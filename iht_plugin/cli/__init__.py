"""The `iht` command."""

import gc
from importlib import import_module

import click

from .console import Commands

_MODULES = {
    "track": "track",
    "inspect": "inspect",
    "eval": "evaluate",
    "demo": "demo",
    "render": "render",
    "explain": "explain",
    "review": "review",
    "refine": "refine",
    "tune": "tune",
    "train": "train",
    "plugins": "plugins",
    "warmup": "warmup",
}
"""Each command's module, which holds a function of its own name."""


class _Iht(Commands):
    """Imports only the command that is run, so that it starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = _MODULES.get(cmd_name)
        return getattr(import_module(f".{module}", __name__), module) if module else None


@click.group(cls=_Iht, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="iht-plugin")
def main() -> None:
    """Multi-object tracking by Iterative Hypothesis Testing."""


def launch() -> None:
    """Run `main` as a process. Collecting the imports' many objects would slow a short run."""
    gc.set_threshold(100_000)  # new objects between collections, far above Python's default
    try:
        main(prog_name="iht")
    finally:
        gc.freeze()  # spares the collection at exit
