"""`iht explain`."""

import json
from dataclasses import asdict, replace
from pathlib import Path

import click

from .. import tracking
from ..errors import InputError
from ..explaining.explanation import Explanation
from ..explaining.link import Link, describe
from ..explaining.stretch import Stretch, describe_stretch
from ..pipeline import Job, Registry
from ..pipeline.task import gather_all, read_input
from .console import plain, progress_bar
from .options import COUNT, corrections_option, reads_input


@click.command()
@click.option("--track", metavar="ID", type=int, help="The links along this track.")
@click.option("--frame", metavar="N", type=int, help="The links that leave or pass this frame.")
@click.option(
    "--identity", "as_stretches", is_flag=True, help="With --track: what shows who it is."
)
@click.option("--least", metavar="N", type=COUNT, default=10, show_default=True)
@click.option("--sequence", "name", metavar="NAME", help="One of several in INPUT.")
@click.option("--json", "as_json", is_flag=True, help="For programs.")
@reads_input()
@corrections_option
def explain(
    job: Job,
    plugins: Registry,
    track: int | None,
    frame: int | None,
    as_stretches: bool,
    least: int,
    name: str | None,
    as_json: bool,
    corrections: Path | None,
) -> None:
    """Say why links were made or refused.

    Give the options that `iht track` had, and the ids are those of its result. Without --track and
    --frame, it lists the --least certain links.
    """
    if as_stretches and track is None:
        raise InputError("--identity tells of one track. Give --track too.")
    job = replace(job, corrections=corrections)
    found = read_input(job, plugins)
    sequences = [sequence for sequence in found if name in (None, sequence.name)]
    if not sequences or (len(sequences) > 1 and track is not None):
        names = ", ".join(sequence.name for sequence in found)
        raise InputError(f"{job.source}: choose a --sequence from: {names}.")
    answers = {}
    for sequence in gather_all(sequences, job, plugins, progress_bar):
        with progress_bar(f"{sequence.name}: tracking") as progress:
            why = tracking.explain(sequence.detections, job.settings, progress=progress)
        links, ids = _chosen(why, track, frame, least), why.tracks.ids
        answers[sequence.name] = [_as_json(link, why) for link in links]
        stretches = why.stretches(track) if track is not None else []
        if frame is not None:
            stretches = [each for each in stretches if each.frames[0] <= frame <= each.frames[1]]
        if as_stretches:
            answers[sequence.name] = [_stretch_as_json(each) for each in stretches]
        if not as_json:
            lines = [line for link in links for line in describe(link, ids)] or ["No such links."]
            told = [line for each in stretches for line in describe_stretch(each)]
            if as_stretches:
                lines = told or ["No feature gave this track an identity."]
            elif told:
                lines += ["## Identity", *told]
            click.echo("\n".join(map(plain, [f"# {sequence.name}", *lines])))
    if as_json:
        click.echo(json.dumps(answers, indent=1))


def _chosen(why: Explanation, track: int | None, frame: int | None, least: int) -> list[Link]:
    if frame is not None:
        return why.at(frame, track)
    return why.least_certain(least) if track is None else why.of_track(track)


def _stretch_as_json(stretch: Stretch) -> dict[str, object]:
    return asdict(stretch) | {
        key: [seen._asdict() for seen in getattr(stretch, key)]
        for key in ("observations", "matches")
    }


def _as_json(link: Link, why: Explanation) -> dict[str, object]:
    return asdict(link) | {
        "ids": why.tracks.ids[list(link.rows)].tolist(),
        "rival": link.rival and _as_json(link.rival, why),
        "observations": [seen._asdict() for seen in link.observations],
    }
