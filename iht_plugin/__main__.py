"""`python -m iht_plugin` is the `iht` command."""

from .cli import main

main(prog_name="iht")
