"""The scorer `trackeval`: HOTA, CLEAR and Identity, computed by TrackEval."""

import math
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import Scorer, Scores, hookimpl

from ..notices import log
from .files import find_pairs, load_pair

__all__ = ["score"]

BENCHMARKS = ("MOT15", "MOT16", "MOT17", "MOT20")


def score(
    truth: str | Path,
    results: str | Path,
    *,
    benchmark: str | None = None,
    radius: float | None = None,
) -> Scores:
    """Score a tracker folder against a ground-truth file, a sequence, or a folder of sequences.

    `benchmark` chooses the distractor rules; by default MOT17's where the ground truth has
    classes. With a `radius`, ground-plane points are scored, and match up to that distance.
    """
    benchmark = benchmark and benchmark.upper()
    if benchmark is not None and benchmark not in BENCHMARKS:
        raise InputError(f"there is no benchmark {benchmark!r}. Use {', '.join(BENCHMARKS)}.")
    if radius is not None and not 0 < radius < math.inf:
        raise InputError(f"radius is {radius}. Expected a distance above 0.")
    pairs = {
        name: load_pair(files, benchmark, points=radius is not None)
        for name, files in find_pairs(Path(truth), Path(results)).items()
    }
    if benchmark is None and any(pair.has_distractors for pair in pairs.values()):
        log.info("Distractors follow the rules of MOT17. For MOT20, give --benchmark MOT20.")
    try:
        from .metrics import measure
    except ImportError as error:
        raise InputError(f"scoring needs TrackEval, which cannot load: {error}.") from None
    return measure(pairs, radius)


@hookimpl
def iht_scorers() -> dict[str, Scorer]:
    return {"trackeval": score}
