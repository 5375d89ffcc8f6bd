"""Print a Markdown table of HOTA with colour, with a network's embedding, and with both.

Only the sequences that have frames are used.

python benchmarks/embedding.py FOLDER timm/resnet18.a1_in1k rate=5 height=128 width=64
"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import click
from suites import Suite, load_suites, score_suite
from tabulate import tabulate

from iht_plugin import Detections, track
from iht_plugin.cli.options import parse_change
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather

CHOICES = [(), ("color",), ("embedding",), ("color", "embedding")]


def compare(suite: Suite, clips: dict[str, Detections]) -> list[float]:
    """Every choice gets the same camera motion, so that only the features differ."""

    def hota(part: Suite, names: tuple[str, ...]) -> float:
        def chosen(clip: Detections) -> Detections:
            return replace(clip, features={name: clip.features[name] for name in names})

        scores = score_suite(part, lambda clip: track(chosen(clips[clip.name])), features=False)
        return scores.combined["HOTA"]

    with TemporaryDirectory() as folder:
        for name in clips:
            Path(folder, name).symlink_to(suite.path.absolute() / name)
        return [hota(Suite(Path(folder)), names) for names in CHOICES]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("model")
@click.argument("changes", metavar="[KEY=VALUE]...", nargs=-1)
def main(folder: Path, model: str, changes: tuple[str, ...]) -> None:
    plugins, rows = Registry.installed(), []
    options = {"embedding": {"model": model, **dict(map(parse_change, changes))}}
    for suite in load_suites(folder):
        clips = {
            clip.name: gather(clip, plugins, CHOICES[-1], options=options).detections
            for clip in suite.bare
            if clip.footage
        }
        if clips:
            rows.append([suite.name, ", ".join(clips), *compare(suite, clips)])
            click.echo(rows[-1], err=True)
    header = ["Suite", "Sequences", *(" + ".join(names) or "boxes" for names in CHOICES)]
    click.echo(tabulate(rows, header, tablefmt="github", floatfmt=".1f"))


if __name__ == "__main__":
    main()
