"""Print a Markdown table of HOTA for us and the best peers, on a folder of suites.

python benchmarks/accuracy.py FOLDER [--suite NAME]... [--no-peers]
"""

from pathlib import Path

import click
from suites import Suite, load_suites, score_suite
from tabulate import tabulate

from iht_plugin import InputError, Settings, load_settings, track
from iht_plugin.cli.track import parse_change

CACHE = Path(__file__).parent / ".cache"
FOLDER = click.Path(file_okay=False, path_type=Path)


def best_peers(suite: Suite, cache: Path) -> dict[str, str]:
    # Imported here, so that we can be scored without the peers installed.
    from peer_scores import peer_scores
    from polish import AS_IT_SHIPS

    scores = peer_scores(suite, cache)
    shipped = max((hota[AS_IT_SHIPS], peer) for peer, hota in scores.items())
    polished = max((max(hota.values()), peer) for peer, hota in scores.items())
    cell = "{:.1f} ({})".format
    return {"Best peer as it ships": cell(*shipped), "Best peer, polished": cell(*polished)}


def ours(suite: Suite, settings: Settings) -> dict[str, str]:
    def hota(*, features: bool) -> str:
        scores = score_suite(
            suite, lambda clip: track(clip.detections, settings), features=features
        )
        return f"{scores.combined['HOTA']:.1f}"

    return {
        "IHT, boxes alone": hota(features=False),
        "IHT, with features": hota(features=True) if suite.has_features else "",
    }


@click.command(help=__doc__)
@click.argument("folder", type=FOLDER)
@click.option("--suite", "names", metavar="NAME", multiple=True, help="By default all.")
@click.option("--config", metavar="PRESET|FILE")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change one setting.")
@click.option("--peers/--no-peers", default=True, help="The peers need the extra `bench`.")
@click.option("--cache", type=FOLDER, default=CACHE, help="Where the peers' scores are kept.")
def main(
    folder: Path,
    names: tuple[str, ...],
    config: str | None,
    changes: tuple[str, ...],
    peers: bool,
    cache: Path,
) -> None:
    rows = []
    try:
        settings = load_settings(config, dict(map(parse_change, changes)))
        for suite in load_suites(folder, names):
            click.echo(f"Scoring {suite.name}", err=True)
            rivals = best_peers(suite, cache) if peers else {}
            rows.append({"Suite": f"`{suite.name}`", **rivals, **ours(suite, settings)})
    except InputError as error:
        raise click.ClickException(str(error)) from None
    except ModuleNotFoundError as error:
        raise click.ClickException(f"{error}. Install `.[bench]`, or give --no-peers.") from None
    click.echo(tabulate(rows, "keys", tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
