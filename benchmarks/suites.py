"""Load benchmark suites once, and score any tracker on them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

from iht_adapters.readers.formats.mot import TRUTH, MotReader
from iht_adapters.readers.sequence_folder import DETECTIONS
from iht_adapters.scoring import score
from iht_adapters.writers.mot import TrackEvalWriter
from iht_plugin import InputError, Tracks
from iht_plugin.pipeline import Registry
from iht_plugin.pipeline.features import gather
from iht_plugin.pipeline.output import destination, write_result
from iht_plugin.plugins import ReadOptions, Scores, Sequence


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
            write_result(target, writer, sequence, tracks)
        return score(truth, out, radius=suite.radius)
