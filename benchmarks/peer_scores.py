"""The HOTA of every peer on a suite, as it ships and polished. It is slow, and so it is cached.

python benchmarks/peer_scores.py FOLDER [--suite NAME]... [--cache FOLDER]
"""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import click
import numpy as np
from peers import PEERS, run_peer, split_frames
from polish import AS_IT_SHIPS, as_rows, polishings
from suites import Suite, benchmark_suites, load_suites

from iht_plugin import Detections, InputError, Rows
from iht_plugin.data.arrays import Floats

HERE = Path(__file__).parent
USUAL_FPS = 30.0


def peer_scores(suite: Suite, cache: Path) -> dict[str, dict[str, float]]:
    """By peer, and then by polishing."""
    return {peer: _cached(suite, peer, cache) for peer in PEERS}


def _cached(suite: Suite, peer: str, cache: Path) -> dict[str, float]:
    file = cache / f"{suite.name}-{_fingerprint(suite)}" / f"{peer}.json"
    if not file.exists():
        scores = _score_peer(suite, peer)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(scores, indent=2))
    return dict(json.loads(file.read_text()))


def _score_peer(suite: Suite, peer: str) -> dict[str, float]:
    results = {sequence.name: _results(peer, sequence.detections) for sequence in suite.bare}
    return {
        polishing: suite.hota({name: versions[polishing] for name, versions in results.items()})
        for polishing in results[suite.bare[0].name]
    }


def _results(peer: str, detections: Detections) -> dict[str, Rows]:
    fps = detections.fps or USUAL_FPS
    found = run_peer(peer, split_frames(detections), fps) if len(detections) else []
    return {name: as_rows(table) for name, table in polishings(_table(found), fps).items()}


def _table(frames: list[Floats]) -> Floats:
    """From each frame's corners and ids to frame, id, left, top, width, height."""
    rows = [
        (frame, identity, left, top, right - left, bottom - top)
        for frame, found in enumerate(frames, start=1)
        for left, top, right, bottom, identity, *_ in found
    ]
    return np.array(rows, float).reshape(-1, 6)


def _fingerprint(suite: Suite) -> str:
    """Changes with the data, the peers and the polish."""
    digest = hashlib.sha256(str([*map(version, ("trackers", "pyxtrackers", "trackeval"))]).encode())
    data = ("det/det.txt", "gt/gt.txt", "seqinfo.ini")
    files = [folder / name for folder in suite.folders for name in data]
    for file in filter(Path.exists, [HERE / "peers.py", HERE / "polish.py", *files]):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:12]


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
@click.option("--suite", "names", metavar="NAME", multiple=True, help="By default all.")
@click.option("--cache", type=click.Path(file_okay=False, path_type=Path), default=HERE / ".cache")
def main(folder: Path, names: tuple[str, ...], cache: Path) -> None:
    try:
        for suite in load_suites(folder, names) if names else benchmark_suites(folder):
            for peer in PEERS:
                scores = _cached(suite, peer, cache)
                figures = f"{scores[AS_IT_SHIPS]:.1f}, polished {max(scores.values()):.1f}"
                click.echo(f"{suite.name}: {peer}: {figures}")
    except InputError as error:
        raise click.ClickException(str(error)) from None


if __name__ == "__main__":
    main()
