"""The files in a sequence's `features/` folder. Each is a feature, named by its stem."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from iht_plugin import Detections, Feature, InputError

from ..footage import files_in
from .feature_arrays import read_feature_arrays
from .number_reads import read_number_reads

ARRAYS = (".npz", ".npy")
TABLES = (".csv", ".tsv")


def find_stored(folder: Path, boxes: Detections, shift: int) -> dict[str, Callable[[], Feature]]:
    """A loader for each feature. `shift` is what was added to the frames of the boxes."""
    loaders: dict[str, Callable[[], Feature]] = {}
    for file in files_in(folder, ARRAYS + TABLES):
        if file.stem in loaders:
            raise InputError(f"{folder}: two files hold the feature {file.stem!r}. Keep one.")
        if file.suffix.lower() in ARRAYS:
            loaders[file.stem] = partial(read_feature_arrays, file, len(boxes))
        else:
            loaders[file.stem] = partial(read_number_reads, file, boxes, shift)
    return loaders
