"""`iht plugins`."""

import click

from ..pipeline import Registry
from .console import print_table


@click.command()
def plugins() -> None:
    """List the installed plugins and their packages."""
    rows = [
        [catalogue.role, name, package]
        for catalogue in Registry.installed().catalogues
        for name, package in catalogue.packages.items()
    ]
    print_table(["role", "name", "package"], rows)
