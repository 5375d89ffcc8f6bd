"""Print a Markdown table of HOTA for us and the best peers, on a folder of suites.

python benchmarks/accuracy.py FOLDER [--suite NAME]... [--no-peers] [--left-out]
"""

from pathlib import Path

import click
from suites import Suite, benchmark_suites, load_suites
from tabulate import tabulate
from weights import CACHE, left_out_weights

from iht_plugin import InputError, Settings, load_settings, track
from iht_plugin.cli.options import parse_change

FOLDER = click.Path(file_okay=False, path_type=Path)


def best_peers(suite: Suite, cache: Path) -> dict[str, str]:
    # Imported here, so that we can be scored without the peers installed.
    from peer_scores import peer_scores
    from polish import AS_IT_SHIPS

    scores = peer_scores(suite, cache)
    shipped = max((hota[AS_IT_SHIPS], peer) for peer, hota in scores.items())
    polished = max((max(hota.values()), peer) for peer, hota in scores.items())
    cell = "{:.1f} ({})".format
    return {"Best peer as it ships": cell(*shipped), "Best peer, post-processed": cell(*polished)}


def hota(suite: Suite, settings: Settings, unseen: dict[str, Path], *, features: bool) -> str:
    """`unseen` holds the weights for each sequence that are to replace those of the settings."""
    results = {}
    for clip in suite.sequences if features else suite.bare:
        weights = {"weights": unseen[clip.name]} if unseen else {}
        results[clip.name] = track(clip.detections, load_settings(settings, weights)).rows
    return f"{suite.hota(results):.1f}"


@click.command(help=__doc__)
@click.argument("folder", type=FOLDER)
@click.option("--suite", "names", metavar="NAME", multiple=True, help="By default all.")
@click.option("--config", metavar="PRESET|FILE")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change one setting.")
@click.option("--peers/--no-peers", default=True, help="The peers need the extra `bench`.")
@click.option("--cache", type=FOLDER, default=CACHE, help="Where the peers' scores are kept.")
@click.option("--left-out", is_flag=True, help="Score with weights that never saw a sequence.")
def main(
    folder: Path,
    names: tuple[str, ...],
    config: str | None,
    changes: tuple[str, ...],
    peers: bool,
    cache: Path,
    left_out: bool,
) -> None:
    rows = []
    try:
        settings = load_settings(config, dict(map(parse_change, changes)))
        preset = "research" if config == "research" else "default"
        unseen = left_out_weights(folder, preset) if left_out else {}
        for suite in load_suites(folder, names) if names else benchmark_suites(folder):
            click.echo(f"Scoring {suite.name}", err=True)
            rivals = best_peers(suite, cache) if peers else {}
            alone = hota(suite, settings, unseen, features=False)
            full = hota(suite, settings, unseen, features=True) if suite.has_features else ""
            ours = {"IHT, boxes alone": alone, "IHT, with features": full}
            rows.append({"Suite": f"`{suite.name}`", **rivals, **ours})
    except InputError as error:
        raise click.ClickException(str(error)) from None
    except ModuleNotFoundError as error:
        raise click.ClickException(f"{error}. Install `.[bench]`, or give --no-peers.") from None
    click.echo(tabulate(rows, "keys", tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
