"""A feature stored as NumPy arrays, one row per detection. Nothing is ever unpickled."""

from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from iht_plugin import Feature, InputError
from iht_plugin.feature import Kind

from .digits import feature_from_digits

VERSION = 1
Arrays = dict[str, NDArray[Any]]


def read_feature_arrays(path: Path, rows: int) -> Feature:
    try:
        return _feature(_load(path), rows)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _load(path: Path) -> Arrays:
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return {"values": loaded}
            return {name: np.asarray(loaded[name]) for name in loaded.files}
    except Exception as error:  # A damaged file can fail in zipfile, zlib, tokenize or NumPy.
        pickled = "pickle" in str(error)
        cause = (
            "is damaged or pickled, and a pickle is never loaded" if pickled else "is unreadable"
        )
        raise InputError(f"{cause}. Save plain arrays with numpy.savez.") from None


def _feature(arrays: Arrays, rows: int) -> Feature:
    if "version" in arrays and arrays["version"].ravel().tolist() != [VERSION]:
        raise InputError(f"version is {arrays['version']}, and this release reads {VERSION}.")
    if "values" not in arrays:
        raise InputError(f"has no array named values, only: {', '.join(arrays)}.")
    values, confidence = np.atleast_1d(arrays["values"]), arrays.get("confidence")
    if len(values) != rows:
        raise InputError(f"values has {len(values)} rows, but there are {rows} detections.")
    if values.dtype.kind not in "biufSU":
        raise InputError(f"values has the type {values.dtype}. Expected numbers or text.")
    kind = "".join(_texts(arrays["kind"])) if "kind" in arrays else _likely_kind(values)
    if kind == "label" and values.ndim == 1:
        return Feature.from_labels(_texts(values), confidence)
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
