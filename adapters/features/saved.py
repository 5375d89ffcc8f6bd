"""The store `npz`: extracted features as files of the `features/` format, with their origin."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from iht_plugin import CameraMotion, Feature, InputError
from iht_plugin.files import whole_file
from iht_plugin.plugins import Options, Sequence

from ..notices import log
from ..readers.footage import files_in
from ..readers.stored.feature_arrays import VERSION, load_arrays, read_feature_arrays
from ..readers.stored.folder import ARRAYS, TABLES
from .origin import Origin, Source

CAMERAS = "camera"
"""A subfolder, where the camera's motion is not taken for a feature."""
MOTION = ("frames", "matrices")


class SavedFeatures:
    def __init__(self, sequence: Sequence, folders: list[Path]) -> None:
        self.source, self.folders, self.rows = Source(sequence), folders, len(sequence.detections)

    def has_saved(self, name: str) -> bool:
        return self._origin(self.folders[0] / f"{name}.npz") is not None

    def load(self, name: str, options: Options) -> Feature | None:
        file = self._fresh(name, options)
        if file is None:
            return None
        log.info(f"{self.source.sequence.name}: using {file}")
        return read_feature_arrays(file, self.rows)

    def save(self, name: str, options: Options, feature: Feature) -> None:
        is_vector = feature.kind not in ("scalar", "angle")
        arrays = {
            "kind": feature.kind,
            "values": feature.values if is_vector else feature.values[:, 0],
            "confidence": feature.confidence,
        }
        self._write(name, options, arrays | ({"names": feature.names} if feature.names else {}))

    def has_camera(self, estimator: str) -> bool:
        try:
            return self._fresh(f"{CAMERAS}/{estimator}", {}) is not None
        except InputError as stale:
            log.warning(f"{stale} It is not used.")
            return False

    def load_camera(self, estimator: str) -> CameraMotion | None:
        file = self._fresh(f"{CAMERAS}/{estimator}", {})
        try:
            arrays = load_arrays(file, self.rows, MOTION) if file else {}
            return CameraMotion.of(*arrays.values()) if len(arrays) == len(MOTION) else None
        except InputError as error:
            raise InputError(f"{file}: {error}") from None

    def save_camera(self, estimator: str, motion: CameraMotion | None) -> None:
        arrays = {"frames": motion.frames, "matrices": motion.matrices} if motion else {}
        self._write(f"{CAMERAS}/{estimator}", {}, arrays)

    def _fresh(self, name: str, options: Options) -> Path | None:
        """None if nothing is saved, and an error if all that is saved is stale."""
        faults = []
        for file in (folder / f"{name}.npz" for folder in self.folders):
            if (origin := self._origin(file)) is not None:
                if (change := self.source.change_since(origin, options)) is None:
                    return file
                faults.append(f"{file} is stale: it was saved for {change}.")
        if faults:
            raise InputError(faults[0])
        return None

    def _origin(self, file: Path) -> Origin | None:
        """None for any file that no run saved."""
        try:
            arrays = load_arrays(file, self.rows, ("origin",))
            return Origin.model_validate_json(str(arrays.get("origin")))
        except ValueError:
            return None

    def _write(self, name: str, options: Options, arrays: Mapping[str, Any]) -> None:
        """To the first folder that takes it. Failing that, the run still has results to give."""
        origin, faults = self.source.origin(options).model_dump_json(), []
        for target in (folder / f"{name}.npz" for folder in self.folders):
            try:
                self._check_free(target)
                with whole_file(target) as file:
                    np.savez_compressed(file, version=VERSION, origin=origin, **arrays)
            except InputError as error:
                faults.append(str(error))
            else:
                log.info(" ".join([*faults, f"{self.source.sequence.name}: saved {target}"]))
                return
        log.warning(" ".join([*faults, f"So {name!r} is not saved."]))

    def _check_free(self, target: Path) -> None:
        for file in files_in(target.parent, ARRAYS + TABLES):
            # Some file systems ignore case.
            if file.stem.casefold() == target.stem.casefold() and self._origin(file) is None:
                raise InputError(f"{file}: was not saved by iht, so it is left alone.")
