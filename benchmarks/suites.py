"""Load benchmark suites once, and score any tracker on them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from iht_adapters.readers.formats.mot import MotReader
from iht_adapters.readers.sequence_folder import DETECTIONS
from iht_adapters.readers.truth import TRUTH
from iht_adapters.scoring import TrackEvalScorer, score
from iht_adapters.scoring.mot import Pair
from iht_adapters.writers.mot import TrackEvalWriter
from iht_plugin import InputError, Rows, Tracks
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather
from iht_plugin.pipeline.output import destination, write_results
from iht_plugin.plugins import ReadOptions, Scores, Sequence

TRAINING_ONLY = ("dancetrack-train",)
NOT_FOR_BOXES = ("ground-plane",)


@dataclass(frozen=True)
class Suite:
    """A folder of sequence folders with ground truth."""

    path: Path
    only: tuple[str, ...] = ()
    """The names of some of its sequences, or none for all."""
    radius: float | None = None
    """With it, the detections are ground-plane points, which match up to this distance."""

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def folders(self) -> list[Path]:
        found = [self.path / name for name in self.only] or sorted(self.path.glob("[!.]*/"))
        return [path for path in found if (path / DETECTIONS).exists() and (path / TRUTH).exists()]

    @cached_property
    def bare(self) -> list[Sequence]:
        """From boxes alone: no features, and nothing known of the camera."""
        options = ReadOptions(points=self.radius is not None)
        return [MotReader().read(folder, options)[0] for folder in self.folders]

    @cached_property
    def sequences(self) -> list[Sequence]:
        """As `iht track` sees them: with their features and the camera's motion."""
        plugins = Registry.installed()
        return [gather(sequence, plugins) for sequence in self.bare]

    @cached_property
    def truths(self) -> dict[str, Pair]:
        """By the name of the sequence."""
        read = TrackEvalScorer().ground_truth
        return {
            clip.name: read(folder, clip.name, benchmark=None, radius=self.radius)
            for folder, clip in zip(self.folders, self.bare, strict=True)
        }

    def hota(self, results: Mapping[str, Rows]) -> float:
        """The HOTA of `score_suite` from each sequence's rows, without files or other metrics."""
        decimals = 2 if self.radius is None else 4  # as in a result file
        pairs = {
            name: (self.truths[name], replace(rows, coordinates=rows.coordinates.round(decimals)))
            for name, rows in results.items()
        }
        return TrackEvalScorer().hota(pairs).combined["HOTA"]

    @property
    def has_features(self) -> bool:
        return any(clip.stored or clip.footage or clip.camera for clip in self.bare)


def load_suites(folder: Path, names: Collection[str] = ()) -> list[Suite]:
    """The named suites in a folder, or else all. A folder without sequences is no suite."""
    suites = {path.name: Suite(path) for path in sorted(folder.glob("[!.]*/"))}
    suites = {name: suite for name, suite in suites.items() if suite.folders}
    if not suites:
        raise InputError(f"{folder}: no suites. Expected SUITE/SEQUENCE/det/det.txt and gt/gt.txt.")
    if unknown := [name for name in names if name not in suites]:
        raise InputError(f"there is no suite {unknown[0]!r}. Choose from: {', '.join(suites)}.")
    return [suites[name] for name in names or suites]


def benchmark_suites(folder: Path) -> list[Suite]:
    """The suites on which trackers of boxes are compared."""
    left_out = TRAINING_ONLY + NOT_FOR_BOXES
    return [suite for suite in load_suites(folder) if suite.name not in left_out]


def score_suite(
    suite: Suite, tracks_of: Callable[[Sequence], Tracks], *, features: bool = True
) -> Scores:
    """Score the result files as `iht eval` would. The tracker is not shown the ground truth."""
    writer = TrackEvalWriter()
    with TemporaryDirectory() as out, TemporaryDirectory() as truth:
        for folder in suite.folders:
            Path(truth, folder.name).symlink_to(folder.resolve())
        for sequence in suite.sequences if features else suite.bare:
            tracks = tracks_of(replace(sequence, truth=None))
            target = destination(Path(out), writer.path, sequence.name)
            write_results({target: writer}, sequence, tracks)
        return score(truth, out, radius=suite.radius)
