"""The scorer `trackeval`: TrackEval's HOTA, CLEAR and Identity."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from iht_plugin import InputError, Rows
from iht_plugin.plugins import Progress, Scorer, Scores, hookimpl

from ..common import log
from ..readers.formats.kitti import is_kitti
from ..readers.truth import BY_CLASS, ONE_CLASS, RULES, VISDRONE
from .kitti_files import KITTI_BENCHMARKS, find_kitti_pairs, load_kitti_pairs
from .mot import Files, GroundTruth, find_pairs, load_pair, read_ground_truth

__all__ = ["score"]

BENCHMARKS = (*RULES, *KITTI_BENCHMARKS)
_DISTRACTORS = "Only pedestrians count, and a box on a distractor is no mistake."
MEANINGS = {
    ONE_CLASS: "Each row that is flagged 1 counts, as one class.",
    "MOT16": _DISTRACTORS,
    "MOT17": f"{_DISTRACTORS} For MOT20, give --benchmark MOT20.",
    "MOT20": _DISTRACTORS,
    VISDRONE: "All ten classes count, except in its ignored regions.",
    BY_CLASS: "All classes count, and a box on a row that is flagged 0 is no mistake.",
}


def score(
    truth: str | Path,
    results: str | Path,
    *,
    benchmark: str | None = None,
    radius: float | None = None,
    progress: Progress | None = None,
) -> Scores:
    """Score a tracker's results as TrackEval would.

    Args:
        truth: A ground-truth file, a sequence's folder, or a folder of sequences.
        results: The tracker's output folder, a folder of result files, or one such file.
        benchmark: Whose rules say which rows count. By default the ground truth's content tells.
        radius: Score ground-plane points, which match up to this distance.
        progress: Is told how many steps are done, and of how many.

    Returns:
        The metrics of each sequence, and of all together.

    Raises:
        InputError: If a file is missing or malformed, no row counts, or an option does not fit.
    """
    truth, results, benchmark = Path(truth), Path(results), _canonical_name(benchmark)
    _check_radius(radius)
    for path in (truth, results):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder.")
    if files := find_kitti_pairs(truth, results):
        if radius is not None:
            raise InputError(f"{truth}: KITTI labels are scored as boxes. Leave out --radius.")
        if benchmark not in (None, *KITTI_BENCHMARKS):
            raise InputError(f"{truth}: holds KITTI labels. Leave out --benchmark {benchmark}.")
        return _score_kitti(files, benchmark, progress)
    if benchmark in KITTI_BENCHMARKS:
        raise InputError(f"{truth}: holds no KITTI labels. Leave out --benchmark {benchmark}.")
    return _score_mot(find_pairs(truth, results), benchmark, radius, progress)


class TrackEvalScorer:
    """`score`, and a quicker way for those who score many results against one ground truth."""

    __call__ = staticmethod(score)

    def ground_truth(
        self, source: Path, name: str, *, benchmark: str | None, radius: float | None
    ) -> GroundTruth:
        _check_radius(radius)
        if (benchmark := _canonical_name(benchmark)) in KITTI_BENCHMARKS:
            raise InputError(f"gt/gt.txt holds no KITTI labels. Leave out --benchmark {benchmark}.")
        return read_ground_truth(source, name, benchmark, radius)

    def hota(self, results: Mapping[str, tuple[GroundTruth, Rows]]) -> Scores:
        with _loading_trackeval():
            from .measuring import measure_hota
        return measure_hota(
            {name: (gt.paired_with(rows), gt.radius) for name, (gt, rows) in results.items()}
        )


def _check_radius(radius: float | None) -> None:
    if radius is not None and not 0 < radius < math.inf:
        raise InputError(f"radius is {radius}. Expected a distance above 0.")


def _canonical_name(benchmark: str | None) -> str | None:
    known = {name.lower(): name for name in BENCHMARKS}
    if benchmark is not None and benchmark.lower() not in known:
        raise InputError(f"there is no benchmark {benchmark!r}. Use {', '.join(BENCHMARKS)}.")
    return benchmark and known[benchmark.lower()]


def _score_mot(
    files: dict[str, Files], benchmark: str | None, radius: float | None, progress: Progress | None
) -> Scores:
    if result := next((pair.result for pair in files.values() if is_kitti(pair.result)), None):
        raise InputError(
            f"{result}: is in KITTI's format, but the ground truth is not. "
            "Give KITTI labels, or track with --writer trackeval."
        )
    points = radius is not None
    pairs = {name: load_pair(pair, benchmark, points=points) for name, pair in files.items()}
    used = Counter(pair.rules for pair in pairs.values())
    for rules, count in sorted(used.items()):
        share = f", for {count} of {len(pairs)} sequences" if len(used) > 1 else ""
        log.info(f"Rules: {rules}{share}. {MEANINGS[rules]}")
    with _loading_trackeval():
        from .measuring import measure
    return measure(pairs, radius, progress)


def _score_kitti(
    files: dict[str, Files], benchmark: str | None, progress: Progress | None
) -> Scores:
    pairs, classes = load_kitti_pairs(files, benchmark or "KITTI")
    log.info(f"Rules: KITTI, for the class {' and '.join(classes)}.")
    with _loading_trackeval():
        from .measuring import measure_kitti
    return measure_kitti(pairs, classes, progress)


@contextmanager
def _loading_trackeval() -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise InputError(f"scoring needs TrackEval, which cannot load: {error}.") from None


@hookimpl
def iht_scorers() -> dict[str, Scorer]:
    return {"trackeval": TrackEvalScorer()}
