"""The `iht` command."""

import click

from .console import Commands
from .demo import demo
from .evaluate import evaluate
from .plugins import plugins
from .track import track


@click.group(
    cls=Commands,
    commands=[track, evaluate, demo, plugins],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(package_name="iht-plugin")
def main() -> None:
    """Multi-object tracking by Iterative Hypothesis Testing."""
