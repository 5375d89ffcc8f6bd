"""`python -m iht_plugin` is the `iht` command."""

from .cli import launch

if __name__ == "__main__":
    launch()
