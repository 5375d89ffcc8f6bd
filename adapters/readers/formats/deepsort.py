"""The reader `deepsort`: an array of MOT rows, each followed by an embedding."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ..assemble import assemble
from ..sequence_folder import Source
from ..tables.columns import Columns, known_points
from ..tables.limits import MAX_FEATURE_WIDTH, check_limit, check_rows
from ..tables.text import first_bytes

MOT_SHORT, MOT_LONG = 7, 10  # the number of MOT columns without and with x, y and z
EXPECTED = f"Expected rows of {MOT_SHORT} or {MOT_LONG} MOT columns and then an embedding."


class DeepSortReader:
    def recognises(self, path: Path) -> bool:
        is_named_so = path.is_file() and path.suffix.lower() == ".npy"
        return is_named_so or first_bytes(path).startswith(b"\x93NUMPY")

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        array = _load(path)
        start = _embedding_start(array)
        width = array.shape[1] - start
        check_limit(path, width, MAX_FEATURE_WIDTH, "values in an embedding", "Shorten them.")
        with np.errstate(invalid="ignore", over="ignore"):
            rows = np.array(array[:, :start], np.float64)
            embeddings = np.array(array[:, start:], np.float32) if width else None
        points = None
        if options.points and start > MOT_SHORT + 1:
            points = known_points(rows[:, 7:9], -1, path, "columns 8 and 9")
        columns = Columns(
            path,
            lambda row: f"{path}, row {row}",
            rows[:, 0],
            rows[:, 2:6],
            points=points,
            scores=rows[:, 6],
            embeddings=embeddings,
            fields={"frame": "column 1", "box": "columns 3 to 6", "score": "column 7"},
            is_form_stated=False,
        )
        return assemble(Source.of(path, options), columns)


def _load(path: Path) -> NDArray[Any]:
    """Memory-map the array: that never unpickles, nor allocates for a false shape."""
    try:
        with warnings.catch_warnings(action="ignore"):
            array: NDArray[Any] = np.lib.format.open_memmap(path, mode="r")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from None
    except Exception:  # A damaged header can fail in tokenize, ast or NumPy.
        raise InputError(
            f"{path}: is damaged or pickled, and a pickle is never loaded. "
            "Save one array of numbers with numpy.save."
        ) from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{path}: has the type {str(array.dtype)[:60]}. {EXPECTED}")
    if array.shape in ((0,), (0, 0)):
        return np.empty((0, MOT_LONG))
    if array.ndim != 2 or array.shape[1] < MOT_SHORT:
        raise InputError(f"{path}: has shape {array.shape}. {EXPECTED}")
    check_rows(path, len(array))
    return array


def _embedding_start(array: NDArray[Any]) -> int:
    width = int(array.shape[1])
    if width <= MOT_LONG:
        return width
    if len(array) and (array[:, MOT_SHORT:MOT_LONG] == -1).all():
        return MOT_LONG
    # Networks give a multiple of 32 values, which tells world coordinates from an embedding.
    for start in (MOT_SHORT, MOT_LONG):
        if (width - start) % 32 == 0:
            return start
    on_the_ground = np.isin(array[:, MOT_LONG - 1], (0, -1)).all()
    exceeds_one = (np.abs(array[:, MOT_SHORT:MOT_LONG]) > 1).any()
    return MOT_LONG if on_the_ground and exceeds_one else MOT_SHORT
