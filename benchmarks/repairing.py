"""Measure refining and the list of least certain links, with weights that never saw a sequence.

python benchmarks/repairing.py FOLDER
"""

from pathlib import Path

import click
import numpy as np
from peer_scores import USUAL_FPS, peer_scores
from peers import run_peer, split_frames
from suites import Suite, load_suites, score_suite
from tabulate import tabulate
from weights import CACHE, left_out_weights

from iht_plugin import Detections, Settings, explain, load_settings, refine, track
from iht_plugin.data.arrays import Flags, Ints, rows_by_frame
from iht_plugin.data.sequence import Truth
from iht_plugin.learning.examples import Example, overlaps

PEER, SUITES = "trackers ByteTrack", ("mot17-sdp", "sports-sim")


def peer_ids(detections: Detections) -> Ints:
    frames = run_peer(PEER, split_frames(detections), detections.fps or USUAL_FPS)
    found, numbers = np.vstack(frames), np.repeat(np.arange(len(frames)), [*map(len, frames)])
    boxes = np.hstack([found[:, :2], found[:, 2:4] - found[:, :2]])
    return Example.matched(detections, Truth(numbers + 1, found[:, 4].astype(int), boxes)).targets


def refining(suite: Suite, settings: dict[str, Settings]) -> dict[str, object]:
    refined = score_suite(
        suite, lambda clip: refine(clip.detections, peer_ids(clip.detections), settings[clip.name])
    )
    afresh = score_suite(suite, lambda clip: track(clip.detections, settings[clip.name]))
    return {
        "Suite": f"`{suite.name}`",
        "ByteTrack, post-processed": max(peer_scores(suite, CACHE)[PEER].values()),
        "Refined": refined.combined["HOTA"],
        "Tracked afresh": afresh.combined["HOTA"],
    }


def targets_under(detections: Detections, truth: Truth) -> list[set[int]]:
    """For each detection, every true target that it overlaps by at least a half."""
    found: list[set[int]] = [set() for _ in detections.frames]
    true_rows = rows_by_frame(truth.frames, np.arange(len(truth.ids)))
    for frame, rows in rows_by_frame(detections.frames, np.arange(len(found))).items():
        others = true_rows.get(frame, rows[:0])
        fits = overlaps(detections.coordinates[rows], truth.boxes[others]) >= 0.5
        for row, fit in zip(rows, fits, strict=True):
            found[row] = set(truth.ids[others[fit]].tolist())
    return found


def doubts(suite: Suite, settings: dict[str, Settings]) -> dict[str, object]:
    """The share of the wrong links that is in the least certain tenth."""
    links = []
    for clip in suite.sequences:
        detections, truth = clip.detections, clip.truth()
        under, matched = (
            targets_under(detections, truth),
            Example.matched(detections, truth).targets,
        )
        for link in explain(detections, settings[clip.name]).least_certain(len(detections)):
            a, b = link.rows
            no_target_fits = bool(under[a] and under[b] and not under[a] & under[b])
            match_changes = min(matched[a], matched[b]) >= 0 and matched[a] != matched[b]
            links.append((link.margin, link.step != "overlap", no_target_fits, match_changes))
    is_weighed, is_wrong, changes = np.array(sorted(links, key=lambda link: link[0]))[:, 1:].T > 0
    return {
        "Suite": f"`{suite.name}`",
        "Of all links": _share(is_wrong),
        "Of those that a sweep made": _share(is_wrong[is_weighed]),
        "Of all, matched frame by frame": _share(changes),
    }


def _share(is_wrong: Flags) -> str:
    return f"{is_wrong[: len(is_wrong) // 10].sum() / is_wrong.sum():.0%} of {is_wrong.sum():,}"


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    weights = left_out_weights(folder)
    settings = {name: load_settings(None, {"weights": file}) for name, file in weights.items()}
    suites = load_suites(folder, SUITES)
    for measure in (refining, doubts):
        rows = [measure(suite, settings) for suite in suites]
        click.echo(tabulate(rows, "keys", tablefmt="github", floatfmt=".1f") + "\n")


if __name__ == "__main__":
    main()
