"""The `iht` command."""

import gc
from pkgutil import resolve_name

import click

from .console import Commands

_COMMANDS = {
    "track": "track:track",
    "inspect": "inspect:inspect",
    "eval": "evaluate:evaluate",
    "demo": "demo:demo",
    "render": "render:render",
    "explain": "explain:explain",
    "review": "review:review",
    "refine": "track:refine",
    "tune": "fitting:tune",
    "train": "fitting:train",
    "plugins": "plugins:plugins",
    "warmup": "warmup:warmup",
}
"""Each command's module and function."""


class _Iht(Commands):
    """Imports only the command that is run, so that it starts quickly."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        place = _COMMANDS.get(cmd_name)
        return resolve_name(f"{__name__}.{place}") if place else None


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
