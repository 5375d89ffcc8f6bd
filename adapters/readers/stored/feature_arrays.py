"""A feature stored as NumPy arrays, one row per detection. Nothing is ever unpickled."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.lib import format as npy
from numpy.typing import ArrayLike, NDArray

from iht_plugin import Feature, InputError
from iht_plugin.plugins import Kind, as_numbers, label_text

VERSION = 1  # of the file format
NAMES = ("version", "values", "confidence", "kind", "names")
MAX_WIDTH, MAX_LABELS, MAX_TEXT_BYTES = 16_384, 1000, 1024
"""Values in a row, distinct labels, and bytes in a text. Each bounds the memory of a feature."""
PICKLE_START = b"\x80"
ADVICE = "Save plain arrays with numpy.savez."
PICKLED = f"is pickled, and a pickle is never loaded. {ADVICE}"
Arrays = dict[str, NDArray[Any]]


def read_feature_arrays(path: Path, rows: int) -> Feature:
    try:
        return _feature(load_arrays(path, rows))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def check_width(width: int, what: str) -> None:
    if width > MAX_WIDTH:
        raise InputError(
            f"{what} has {width:,} values for each detection, and the limit is {MAX_WIDTH:,}. "
            "Pool or project them to fewer."
        )


def load_arrays(path: Path, rows: int, wanted: tuple[str, ...] = NAMES) -> Arrays:
    """Those of the wanted arrays that the file has. A bare array is `values`."""
    try:
        with path.open("rb") as file:
            is_archive = file.read(2) == b"PK"
            if not is_archive:
                return {"values": _read(file, "values", rows)} if "values" in wanted else {}
            with zipfile.ZipFile(file) as archive:
                members = {name.removesuffix(".npy"): name for name in archive.namelist()}
                if "values" in wanted and "values" not in members:
                    raise InputError(f"has no array named values, only: {', '.join(members)}.")
                found = [name for name in wanted if name in members]
                return {name: _read(archive.open(members[name]), name, rows) for name in found}
    except InputError:
        raise
    except Exception:  # A damaged file can fail in zipfile, zlib, tokenize or NumPy.
        raise InputError(f"is unreadable. {ADVICE}") from None


def _read(file: IO[bytes], name: str, rows: int) -> NDArray[Any]:
    """One array. Its header is checked first, as a small archive can unpack to exceed memory."""
    file.seek(0)
    if file.read(1) == PICKLE_START:
        raise InputError(PICKLED)
    file.seek(0)
    is_first_version = npy.read_magic(file) == (1, 0)
    read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(PICKLED)
    if dtype.kind not in "biufSU":
        raise InputError(f"{name} has the type {dtype}. Expected real numbers or text.")
    length, width = math.prod(shape[:1]), math.prod(shape[1:])
    if name == "values" and length != rows:
        raise InputError(f"values has {length} rows, but there are {rows} detections.")
    check_width(width, name)
    # Only `values` has a vector for each row; `names` has a text for each column.
    limit = rows * MAX_WIDTH * 8 if name == "values" else max(rows, MAX_WIDTH) * MAX_TEXT_BYTES
    if length * width * max(dtype.itemsize, 1) > limit:
        raise InputError(
            f"{name} has the shape {shape} and type {dtype}, too large for {rows} rows."
        )
    file.seek(0)
    return np.asarray(npy.read_array(file, allow_pickle=False))


def _feature(arrays: Arrays) -> Feature:
    if "version" in arrays and arrays["version"].ravel().tolist() != [VERSION]:
        raise InputError(f"version is {arrays['version']}, and this release reads {VERSION}.")
    values, confidence = np.atleast_1d(arrays["values"]), arrays.get("confidence")
    kind = "".join(_texts(arrays["kind"])) if "kind" in arrays else _likely_kind(values)
    if kind == "label" and values.ndim == 1:
        labels = _texts(values)
        if (count := len(set(map(label_text, labels)))) > MAX_LABELS:
            raise InputError(f"has {count:,} labels, and the limit is {MAX_LABELS:,}.")
        return Feature.from_labels(labels, confidence)
    if kind == "label" and values.ndim == 3:
        return feature_from_digits(values, confidence)
    names = _texts(arrays["names"]) if "names" in arrays else None
    return Feature.of(cast(Kind, kind), values, confidence, names)


def _likely_kind(values: NDArray[Any]) -> Kind:
    if values.ndim == 3 or values.dtype.kind in "SU":
        return "label"
    if values.shape[1:] in ((), (1,)):
        return "scalar" if values.dtype.kind == "f" or values.ndim == 2 else "label"
    return "embedding" if (values < 0).any() else "histogram"


def _texts(array: NDArray[Any]) -> list[str]:
    items = array.ravel().tolist()
    return [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]


MAX_PLACES = 3  # digits; three give the 1,000 labels of MAX_LABELS


def feature_from_digits(digits: ArrayLike, confidence: ArrayLike | None = None) -> Feature:
    """A label from (rows, places, 10) probabilities, with the units last.

    What a leading place lacks of 1 is the chance that it is blank, which counts as a 0.
    """
    probabilities = np.nan_to_num(as_numbers(digits, "digits"), posinf=2, neginf=-1)
    rows, places, width = shape = probabilities.shape
    if width != 10 or not 1 <= places <= MAX_PLACES:
        raise InputError(
            f"digits have shape {shape}. Expected (rows, 1 to {MAX_PLACES} places, 10)."
        )
    if ((probabilities < 0) | (probabilities > 1)).any():
        raise InputError("digits have values outside 0..1. Expected probabilities.")
    probabilities[:, :-1, 0] += np.maximum(1 - probabilities[:, :-1].sum(axis=2), 0)
    numbers = np.ones((rows, 1))
    for place in range(places):
        numbers = (numbers[:, :, None] * probabilities[:, place, None]).reshape(
            rows, 10 ** (place + 1)
        )
    totals = numbers.sum(axis=1, keepdims=True)
    return Feature.of("label", numbers / np.where(totals > 0, totals, 1), confidence)
