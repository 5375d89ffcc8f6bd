"""Time and memory, as ratios within one run, on one thread and with the default settings.

python benchmarks/speed.py FOLDER [--part NAME]... [--against COMMIT]
"""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import cv2
import numpy as np
from documents import SAMPLES
from peers import run_peer, split_frames
from suites import Suite
from tables import TABLES
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from iht_plugin import Detections, track
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather
from iht_plugin.pipeline.inputs import read_sequences
from iht_plugin.plugins import ReadOptions

Row = tuple[str, str]
Work = Callable[[], object]
IHT = [sys.executable, "-m", "iht_plugin"]
READ_ROWS = 2000
FIRST_RUNS = {"without features": ["--features", "none"], "with colour": []}


def ratio(one: Work, other: Work, repeats: int = 7) -> tuple[float, float]:
    """The median ratio of their times, and the first one's least. Taking turns shares noise."""
    times = np.empty((repeats + 1, 2))
    for turn, side in np.ndindex(times.shape):
        start = time.perf_counter()
        (one, other)[side]()
        times[turn, side] = time.perf_counter() - start
    warm = times[1:]
    return float(np.median(warm[:, 0] / warm[:, 1])), float(warm[:, 0].min())


def association(folder: Path) -> Iterator[Row]:
    """All of `track`, so with the camera, filling and smoothing. No side reads or writes files."""
    for name in ("mot17-sdp", "dancetrack"):
        clips = [clip.detections for clip in Suite(folder / name).bare]
        split = [(split_frames(clip), clip.fps) for clip in clips]
        ours = partial(_each, track, [(clip,) for clip in clips])
        slow, _ = ratio(partial(_each, partial(run_peer, "trackers ByteTrack"), split), ours, 3)
        yield f"`{name}`: `trackers` ByteTrack over ours", f"{slow:.1f}"
        fast, seconds = ratio(
            ours, partial(_each, partial(run_peer, "pyxtrackers ByteTrack"), split), 15
        )
        boxes = sum(map(len, clips)) / seconds
        yield (
            f"`{name}`: ours over `pyxtrackers` ByteTrack",
            f"{fast:.2f} ({boxes:,.0f} boxes a second)",
        )


def _each(function: Callable[..., object], calls: list[tuple]) -> None:
    for arguments in calls:
        function(*arguments)


def repeated(clip: Detections, times: int = 1, across: int = 1, down: int = 1) -> Detections:
    """Copies of a clip, one after the other and side by side."""
    (width, height), length = clip.image_size, clip.frames.max()
    places = list(np.ndindex(times, across, down))
    return Detections.from_ltwh(
        np.concatenate([clip.frames + turn * length for turn, _, _ in places]),
        np.vstack([np.add(clip.coordinates, [x * width, y * height, 0, 0]) for _, x, y in places]),
        np.tile(clip.scores, len(places)),
        fps=clip.fps,
        image_size=(across * width, down * height),
    )


def _busiest(folder: Path) -> Detections:
    return max((clip.detections for clip in Suite(folder / "mot17-sdp").bare), key=len)


def scaling(folder: Path) -> Iterator[Row]:
    clip = _busiest(folder)
    for title, larger in (
        ("Ten times the frames", repeated(clip, times=10)),
        ("Ten times the targets, in ten times the area", repeated(clip, across=5, down=2)),
    ):
        yield title, f"{ratio(partial(track, larger), partial(track, clip))[0]:.1f}"


def readers(folder: Path) -> Iterator[Row]:
    """On made-up files, with the telling of their format and the check for doubts."""
    samples = {name: sample for name, (_, sample) in TABLES.items()}
    samples |= {f"`{name}`": sample for name, sample in SAMPLES.items()}
    read = partial(read_sequences, readers=Registry.installed().readers)
    options = ReadOptions(image_size=(1920, 1080))
    for name, sample in samples.items():
        with TemporaryDirectory() as small, TemporaryDirectory() as large:
            files = sample(Path(large), 10 * READ_ROWS), sample(Path(small), READ_ROWS)
            times, seconds = ratio(*(partial(read, file, options=options) for file in files), 3)
        rate = 10 * READ_ROWS / seconds
        yield f"Reading ten times the rows: {name}", f"{times:.1f} ({rate:,.0f} rows a second)"


def memory(folder: Path) -> Iterator[Row]:
    clip = _busiest(folder)
    clip = repeated(clip, times=1_100_000 // (4 * len(clip)) + 1, across=2, down=2)
    with TemporaryDirectory() as out:
        rows = np.column_stack([clip.frames, -np.ones(len(clip)), clip.coordinates, clip.scores])
        np.savetxt(Path(out, "det.txt"), rows, fmt="%.7g", delimiter=",")
        # A child's peak starts from its parent's, so a small process in between reports it.
        report = (
            "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
            "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        )
        command = [*IHT, "track", f"{out}/det.txt", "-o", out, "--fps", "30"]
        peak = int(_run([sys.executable, "-c", report, *command])) * (
            1 if sys.platform == "darwin" else 1024
        )
    yield f"`iht track` on {len(clip):,} boxes: peak memory", f"{peak / 1e6:.0f} MB"


def colour(folder: Path) -> Iterator[Row]:
    plugins = Registry.installed()
    for video in sorted(folder.glob("mot1[57]*/*/*.mp4")):
        [clip] = Suite(video.parents[1], (video.parent.name,)).bare
        found = [
            ratio(partial(gather, clip, plugins, ("color",), camera), partial(_decode, video), 3)[0]
            for camera in ("boxes", "frames")
        ]
        title = f"Colour over decoding alone, {video.parents[1].name}/{clip.name}"
        yield title, "{:.2f} ({:.2f} with the camera's motion)".format(*found)


def _decode(video: Path) -> None:
    capture = cv2.VideoCapture(str(video))
    while capture.read()[0]:
        pass


def start_up(folder: Path) -> Iterator[Row]:
    with TemporaryDirectory() as out:
        command = [*IHT, "track", str(folder / "mot15/TUD-Campus"), "-o", out, "--features", "none"]
        found, _ = ratio(
            partial(_run, command), partial(_run, [sys.executable, "-c", "import numba"])
        )
    yield "`iht track` on TUD-Campus over `import numba`", f"{found:.2f}"


def first_run(folder: Path) -> Iterator[Row]:
    for title, options in FIRST_RUNS.items():
        first, second = _tracks([str(folder / "mot15/TUD-Campus"), *options], times=2)
        yield (
            f"The first `iht track`, which compiles, over the second, {title}",
            f"{first / second:.0f} ({first:.0f} s)",
        )


def first_run_against(folder: Path, commit: str) -> Iterator[Row]:
    """With an empty cache on both sides. The other one is installed, as it has its own plugins."""
    with TemporaryDirectory() as room:
        source, site = Path(room, "source"), Path(room, "site")
        _run(["git", "clone", str(Path(__file__).resolve().parents[1]), str(source)])
        _run(["git", "-C", str(source), "checkout", commit])
        _run([sys.executable, "-m", "pip", "install", "--no-deps", f"--target={site}", str(source)])
        for title, options in FIRST_RUNS.items():
            arguments = [str(folder.resolve() / "mot15/TUD-Campus"), *options]
            [ours], [theirs] = _tracks(arguments), _tracks(arguments, PYTHONPATH=str(site))
            yield (
                f"The first `iht track`, {title}, over that of {commit}",
                f"{ours / theirs:.2f} ({ours:.0f} s against {theirs:.0f} s)",
            )


def _tracks(arguments: list[str], times: int = 1, **variables: str) -> Iterator[float]:
    """The seconds of each run, from an empty cache on.

    PYTHONSAFEPATH keeps Python from taking the package in the working folder.
    """
    with TemporaryDirectory() as room:
        for _ in range(times):
            command, start = [*IHT, "track", *arguments, "-o", f"{room}/out"], time.perf_counter()
            _run(command, NUMBA_CACHE_DIR=f"{room}/cache", PYTHONSAFEPATH="1", **variables)
            yield time.perf_counter() - start


def _run(command: list[str], **variables: str) -> bytes:
    """As in an installation, Python may keep its byte code."""
    variables = (
        os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONDONTWRITEBYTECODE": ""} | variables
    )
    return subprocess.run(command, env=variables, check=True, capture_output=True).stdout


PARTS = {
    part.__name__.replace("_", "-"): part
    for part in (association, scaling, readers, memory, colour, start_up, first_run)
}


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--part", "parts", type=click.Choice(list(PARTS)), multiple=True, help="By default all."
)
@click.option("--against", metavar="COMMIT", help="Let first-run compare with this commit's.")
def main(folder: Path, parts: tuple[str, ...], against: str | None) -> None:
    measures = PARTS | (
        {"first-run": partial(first_run_against, commit=against)} if against else {}
    )
    cv2.setNumThreads(1)
    os.environ["OPENCV_FFMPEG_THREADS"] = "1"
    with threadpool_limits(1):
        rows = [row for part in parts or PARTS for row in measures[part](folder)]
    click.echo(tabulate(rows, ["Measure", "Ratio"], tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
