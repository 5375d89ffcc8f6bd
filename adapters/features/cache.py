"""What a saved feature was made from, so that a stale one is noticed."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from pydantic import BaseModel, JsonValue

from iht_plugin import CameraMotion, Feature, InputError
from iht_plugin.plugins import Options, Sequence, whole_file

from ..common import log
from ..readers.footage import file_digest, files_in
from ..readers.stored.feature_arrays import VERSION, load_arrays, read_feature_arrays
from ..readers.stored.folder import ARRAYS, TABLES


@runtime_checkable
class Fingerprinted(Protocol):
    def fingerprint(self) -> str: ...


class Origin(BaseModel):
    detections: str
    frames: str | None
    fps: float | None
    options: dict[str, JsonValue]


class Source:
    """A sequence as it is now. Its files are read only if there is a saved one to compare with."""

    def __init__(self, sequence: Sequence) -> None:
        self.sequence = sequence

    def origin(self, options: Options) -> Origin:
        return Origin(
            detections=self._detections,
            frames=self._frames,
            fps=self.sequence.detections.fps,
            options={key: _plain(value) for key, value in options.items()},
        )

    def change_since(self, then: Origin, options: Options) -> str | None:
        """What differs. Frames that are gone and options that are not stated cannot."""
        now = self.origin(options)
        if now.detections != then.detections:
            return "other detections"
        if now.frames and now.frames != then.frames:
            return "other frames"
        if now.frames and now.fps != then.fps:
            return "another frame rate"
        for key, value in now.options.items():
            if value != then.options.get(key):
                return f"another value of the option {key}"
        return None

    @cached_property
    def _detections(self) -> str:
        detections, digest = self.sequence.detections, hashlib.sha256()
        boxes = self.sequence.boxes if detections.are_points else detections.coordinates
        for column in (detections.frames, boxes, detections.scores):
            digest.update(np.asarray(() if column is None else column, "<f8").tobytes())
        return digest.hexdigest()

    @cached_property
    def _frames(self) -> str | None:
        footage = self.sequence.footage
        return footage.fingerprint() if isinstance(footage, Fingerprinted) else None


def _plain(value: object) -> JsonValue:
    """A file, such as a model, counts by its content."""
    with suppress(OSError, RuntimeError):  # Not all text can be a path.
        if isinstance(value, str | Path) and (file := Path(value).expanduser()).is_file():
            return {"sha256": file_digest(file)}
    plain: JsonValue = json.loads(json.dumps(value, default=str), parse_constant=str)
    return plain


# The store `npz`: extracted features as files of the `features/` format, with their origin.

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
