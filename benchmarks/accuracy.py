"""Print a Markdown table of HOTA for us and the best peers, on a folder of suites.

python benchmarks/accuracy.py FOLDER [--suite NAME]... [--no-peers] [--left-out]
"""

from pathlib import Path

import click
from suites import Suite, load_suites, score_suite
from tabulate import tabulate
from weights import CACHE, box_suites, footage_of, left_out_weights, weights_without

from iht_plugin import InputError, Settings, Tracks, load_settings, track
from iht_plugin.cli.options import parse_change
from iht_plugin.plugins import Sequence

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


def ours(suite: Suite, settings: Settings, unseen: dict[str, Path] | None) -> dict[str, str]:
    """With `unseen` weights for each sequence, their figure stands in brackets."""

    def left_out(clip: Sequence) -> Tracks:
        return track(clip.detections, load_settings(settings, {"weights": unseen[clip.name]}))

    def hota(*, features: bool) -> str:
        trackers = [lambda clip: track(clip.detections, settings), *([left_out] if unseen else [])]
        found = [score_suite(suite, each, features=features).combined["HOTA"] for each in trackers]
        return ("{:.1f} ({:.1f})" if unseen else "{:.1f}").format(*found)

    return {
        "IHT, boxes alone": hota(features=False),
        "IHT, with features": hota(features=True) if suite.has_features else "",
    }


def never_seen(suites: list[Suite], name: str, settings: Settings) -> str:
    """The score of a suite with weights that saw none of it."""
    [suite] = [suite for suite in suites if suite.name == name]
    weights = weights_without(suites, {footage_of(path.name) for path in suite.folders})
    settings = load_settings(settings, {"weights": weights})
    scores = score_suite(suite, lambda clip: track(clip.detections, settings), features=False)
    return f"`{name}` with weights trained without it: {scores.combined['HOTA']:.1f}"


@click.command(help=__doc__)
@click.argument("folder", type=FOLDER)
@click.option("--suite", "names", metavar="NAME", multiple=True, help="By default all.")
@click.option("--config", metavar="PRESET|FILE")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change one setting.")
@click.option("--peers/--no-peers", default=True, help="The peers need the extra `bench`.")
@click.option("--cache", type=FOLDER, default=CACHE, help="Where the peers' scores are kept.")
@click.option("--left-out", is_flag=True, help="Also score with weights that never saw a sequence.")
@click.option(
    "--without", metavar="NAME", help="Also score a suite with weights that saw none of it."
)
def main(
    folder: Path,
    names: tuple[str, ...],
    config: str | None,
    changes: tuple[str, ...],
    peers: bool,
    cache: Path,
    left_out: bool,
    without: str | None,
) -> None:
    rows = []
    try:
        settings = load_settings(config, dict(map(parse_change, changes)))
        unseen = left_out_weights(box_suites(folder)) if left_out else None
        for suite in load_suites(folder, names) if names else box_suites(folder):
            click.echo(f"Scoring {suite.name}", err=True)
            rivals = best_peers(suite, cache) if peers else {}
            rows.append({"Suite": f"`{suite.name}`", **rivals, **ours(suite, settings, unseen)})
    except InputError as error:
        raise click.ClickException(str(error)) from None
    except ModuleNotFoundError as error:
        raise click.ClickException(f"{error}. Install `.[bench]`, or give --no-peers.") from None
    click.echo(tabulate(rows, "keys", tablefmt="github", disable_numparse=True))
    if without:
        click.echo(never_seen(box_suites(folder), without, settings))


if __name__ == "__main__":
    main()
