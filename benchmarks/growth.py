"""Ten times the job: how many times the time. On made-up data, so it needs no suites.

python benchmarks/growth.py [--only TEXT] [--repeats N]

A case takes a scale, 1 or 10, and a scratch folder. It prepares a job of that size, and returns
the work to time. To add one, write that function and list it in CASES.
"""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np
from tabulate import tabulate
from threadpoolctl import threadpool_limits

from iht_adapters.scoring import score
from iht_plugin import Detections, Feature, track
from iht_plugin.data.arrays import Ints

Work = Callable[[], object]
Case = Callable[[int, Path], Work]


def scoring(folder: Path, frames: int, at_once: float, life: int = 100) -> Work:
    """Score walkers who each stay for `life` frames, with about `at_once` in the picture.

    The picture grows with the crowd. The result misses a tenth of the boxes, misplaces the rest
    a little, and gives every third walker a new id half way.
    """
    random = np.random.default_rng(0)
    count = round(frames * at_once / life)
    ids, ages = np.divmod(np.arange(count * life), life)
    starts = random.uniform(0, 250 * np.sqrt(max(at_once, 1)), (count, 2))
    places = starts[ids] + random.normal(0, 1, (count, 2))[ids] * ages[:, None]
    times = random.integers(1, frames, count)[ids] + ages
    truth = np.column_stack([times, ids + 1, places, np.tile([40, 100, 1], (len(ids), 1))])
    result = truth.copy()
    result[:, 2:6] += random.normal(0, 3, (len(ids), 4))
    result[(ids % 3 == 0) & (ages > life / 2), 1] += count
    files = folder / "gt.txt", folder / "result.txt"
    for file, rows in zip(files, (truth, result[random.random(len(ids)) > 0.1]), strict=True):
        np.savetxt(file, rows[np.argsort(rows[:, 0])], fmt="%d,%d,%.1f,%.1f,%.1f,%.1f,%d")
    return partial(score, *files)


def scoring_longer(scale: int, folder: Path) -> Work:
    return scoring(folder, frames=2000 * scale, at_once=20)


def scoring_denser(scale: int, folder: Path) -> Work:
    return scoring(folder, frames=1000, at_once=40 * scale)


def scoring_hours(scale: int, folder: Path) -> Work:
    return scoring(folder, frames=30 * 3600 * scale, at_once=1)


def wanderers(at_once: int, frames: int, life: int, area: float) -> tuple[Detections, Ints]:
    """Targets that wander and cross for `life` frames each, and the target of each box.

    The picture has `area` times the area of one of 1920 by 1080 pixels.
    """
    random, side = np.random.default_rng(0), np.sqrt(area)
    times, places = np.nonzero(random.random((frames, at_once)) > 0.05)
    targets = places + at_once * ((times + places * life // at_once * (life < frames)) // life)
    rates, phases = (random.uniform(0, most, (3, targets.max() + 1, 2)) for most in (0.01, 7))
    waves = np.sin(times[:, None] * rates[:, targets] / side + phases[:, targets]).mean(axis=0)
    boxes = np.hstack([(waves + 1) * side * (930, 470), np.tile([50, 130], (len(times), 1))])
    size = round(1920 * side), round(1080 * side)
    boxes += random.normal(0, 1.5, boxes.shape)
    return Detections.from_ltwh(times + 1, boxes, fps=25, image_size=size), targets


def embeddings(at_once: int, width: int, area: float | None, scale: int, folder: Path) -> Work:
    """Ten seconds with an embedding on every box. Without an `area`, the picture grows too."""
    area = area or at_once / 25 * scale
    detections, targets = wanderers(at_once * scale, 250, 250, area)
    random = np.random.default_rng(0)
    values = random.standard_normal((len(targets), width), np.float32)
    values += random.standard_normal((targets.max() + 1, width), np.float32)[targets]
    return partial(track, detections.with_features({"look": Feature.of("embedding", values)}))


def names(count: int, certain: bool, is_longer: bool, scale: int, folder: Path) -> Work:
    """Each target's name is on a fifth of its boxes. Unless `is_longer`, each stays less long."""
    life = 100 if is_longer else 500 // scale
    detections, targets = wanderers(10, count * scale * life // 10, life, 1)
    is_read = np.random.default_rng(0).random(len(targets)) < 0.2

    def work() -> object:
        feature = Feature.from_labels(targets, is_read, certain=certain)
        return track(detections.with_features({"name": feature}))

    return work


CASES: dict[str, Case] = {
    "Embeddings of 128: 20 to 200 boxes a frame, in ten times the area": partial(
        embeddings, 20, 128, None
    ),
    "Embeddings of 512: 50 to 500 boxes a frame, in ten times the area": partial(
        embeddings, 50, 512, None
    ),
    "Embeddings of 512: 20 to 200 boxes a frame, in one area": partial(embeddings, 20, 512, 3.2),
    "Embeddings of 512: 50 to 500 boxes a frame, in a heap": partial(embeddings, 50, 512, 1),
    "Read labels: 300 to 3,000 names, in a longer clip": partial(names, 300, False, True),
    "Read labels: 300 to 3,000 names, in as long a clip": partial(names, 300, False, False),
    "Certain labels: 300 to 3,000 names, in a longer clip": partial(names, 300, True, True),
    "`iht eval`: 400 to 4,000 ids, in a longer clip": scoring_longer,
    "`iht eval`: 400 to 4,000 ids, in a larger crowd": scoring_denser,
    "`iht eval`: one to ten hours at 30 fps, with one target at a time on average": scoring_hours,
}


def cpu_seconds(work: Work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def measure(case: Case, repeats: int) -> list[str]:
    """The ratio of the two sizes' least times, and those times. Taking turns shares noise."""
    with TemporaryDirectory() as one, TemporaryDirectory() as ten:
        jobs = case(1, Path(one)), case(10, Path(ten))
        jobs[0]()  # imports and compiles
        small, large = np.min([list(map(cpu_seconds, jobs)) for _ in range(repeats)], axis=0)
    return [f"{large / small:.1f}", f"{small:.2f}, {large:.2f}"]


@click.command(help=__doc__)
@click.option("--only", default="", metavar="TEXT", help="Run the cases whose title has this.")
@click.option("--repeats", default=3, show_default=True, help="Runs of each size.")
def main(only: str, repeats: int) -> None:
    with threadpool_limits(1):
        rows = [[title, *measure(case, repeats)] for title, case in CASES.items() if only in title]
    header = ["Ten times the job", "Times the time", "CPU seconds"]
    click.echo(tabulate(rows, header, tablefmt="github", disable_numparse=True))


if __name__ == "__main__":
    main()
