"""Time association against two ByteTracks, on one thread, in one run.

python benchmarks/speed.py SUITE...
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from peers import run_peer, split_frames
from threadpoolctl import threadpool_limits

from iht_adapters.readers.mot import MotReader
from iht_plugin import load_settings, track
from iht_plugin.plugins import ReadOptions

RIVALS = ("trackers ByteTrack", "pyxtrackers ByteTrack")


def best_times(jobs: dict[str, Callable[[], object]], repeats: int = 3) -> dict[str, float]:
    """The least time of each job, after a run to warm up. They take turns, to share any noise."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(repeats + 1):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: min(found[1:]) for name, found in times.items()}


def compare(suite: Path) -> None:
    folders = sorted(suite.glob("*/"))
    clips = [MotReader().read(folder, ReadOptions())[0].detections for folder in folders]
    split = [(split_frames(clip), clip.fps) for clip in clips]
    settings = load_settings()
    jobs = {"iht": lambda: [track(clip, settings) for clip in clips]}
    for name in RIVALS:
        jobs[name] = lambda name=name: [run_peer(name, *clip) for clip in split]
    times = best_times(jobs)
    for name, seconds in times.items():
        print(
            f"{suite.name:12} {name:22} {seconds:7.3f} s {seconds / times['iht']:6.2f} times ours"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="+", type=Path)
    with threadpool_limits(1):
        for suite in parser.parse_args().suites:
            compare(suite)
