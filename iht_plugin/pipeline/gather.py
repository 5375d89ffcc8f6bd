"""All that a sequence is tracked with besides its boxes, from one pass over its frames."""

import logging
from collections.abc import Mapping
from dataclasses import replace

from ..data.detections import CameraMotion
from ..errors import InputError
from ..plugins import Options, Progress, Sequence, Store
from .camera import CameraWatch
from .choose import choose_features
from .extract import extract_features
from .registry import Registry

FROM_BOXES, FROM_FRAMES = "boxes", "frames"
log = logging.getLogger(__name__)


def gather(
    sequence: Sequence,
    plugins: Registry,
    features: tuple[str, ...] | None = None,
    camera: str | None = None,
    progress: Progress | None = None,
    options: Mapping[str, Options] | None = None,
) -> Sequence:
    """The sequence with its features and the camera's motion.

    `camera` is "boxes" or an estimator's name. For None, the motion that came with the sequence
    is used, or else that of its frames, unless no features are wanted.
    """
    return Gathering(sequence, plugins, features, camera, options or {}).complete(progress)


class Gathering:
    """Loads all that needs no decoding at once, and leaves the long work to `complete`."""

    def __init__(
        self,
        sequence: Sequence,
        plugins: Registry,
        names: tuple[str, ...] | None,
        camera: str | None,
        options: Mapping[str, Options],
        store: Store | None = None,
    ) -> None:
        self.sequence, self.plugins, self.names, self.store = sequence, plugins, names, store
        self.motion, self.estimator = self._choose_camera(camera)
        self.features, self.recipes = choose_features(
            sequence, names, plugins.extractors, options, store
        )

    def complete(self, progress: Progress | None = None, *, save: bool = False) -> Sequence:
        sequence, estimator = self.sequence, self.estimator
        extractors = {name: recipe.build() for name, recipe in self.recipes.items()}
        watch = CameraWatch(sequence, self.plugins.cameras[estimator]()) if estimator else None
        try:
            found = extract_features(sequence, extractors, progress, watch)
        except ImportError as error:
            self._report_missing(error)
            found, watch = {}, None
        motion = watch.motion() if watch else self.motion
        if save and self.store:
            for name, feature in found.items():
                self.store.save(name, self.recipes[name].options, feature)
            if estimator and watch:
                self.store.save_camera(estimator, motion)
        features = dict(sorted((self.features | found).items()))
        detections = replace(sequence.detections, features=features, camera=motion)
        return replace(sequence, detections=detections)

    def _choose_camera(self, camera: str | None) -> tuple[CameraMotion | None, str | None]:
        """The motion, or else the estimator that is to find it."""
        sequence = self.sequence
        if camera == FROM_BOXES or sequence.detections.are_points:
            return None, None
        if camera is None and (sequence.camera or sequence.detections.camera):
            return sequence.camera() if sequence.camera else sequence.detections.camera, None
        if camera is None and (self.names == () or FROM_FRAMES not in self.plugins.cameras.offers):
            return None, None
        estimator = camera or FROM_FRAMES
        if self.store and self.store.has_camera(estimator):
            return self.store.load_camera(estimator), None
        if camera and sequence.footage is None:
            raise InputError(
                f"{sequence.name}: --camera {camera} needs frames. "
                "Give a video or a folder of images with --frames."
            )
        return None, estimator if sequence.footage else None

    def _report_missing(self, error: ImportError) -> None:
        """A missing library is an error only for a feature that was asked for."""
        what = ", ".join(self.recipes) or "the camera's motion"
        problem = f"{self.sequence.name}: cannot extract {what}: {error}."
        if self.names is not None and self.recipes:
            raise InputError(f"{problem} Install what is missing, or change --features.") from None
        log.warning(f"{problem} Going on without it.")
