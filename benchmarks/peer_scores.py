"""The HOTA of every peer on a suite, as it ships and polished. It is slow, and so it is cached."""

import hashlib
import json
from importlib.metadata import version
from pathlib import Path

import numpy as np
from peers import PEERS, run_peer, split_frames
from polish import as_rows, polishings
from suites import Suite, score_suite

from iht_plugin import Detections, Tracks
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

    def hota(polishing: str) -> float:
        scores = score_suite(suite, lambda clip: results[clip.name][polishing], features=False)
        return scores.combined["HOTA"]

    return {polishing: hota(polishing) for polishing in results[suite.bare[0].name]}


def _results(peer: str, detections: Detections) -> dict[str, Tracks]:
    fps = detections.fps or USUAL_FPS
    found = run_peer(peer, split_frames(detections), fps) if len(detections) else []
    unknown = np.full(len(detections), -1)
    versions = polishings(_table(found), fps)
    return {name: Tracks(unknown, as_rows(table)) for name, table in versions.items()}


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
