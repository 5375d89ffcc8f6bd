"""All that a sequence is tracked with besides its boxes, from one pass over its frames."""

from dataclasses import replace

from ..errors import InputError
from ..plugins import Progress, Sequence
from .camera import CameraWatch
from .choose import add_features
from .registry import Registry

FROM_BOXES, FROM_FRAMES = "boxes", "frames"


def gather(
    sequence: Sequence,
    plugins: Registry,
    features: tuple[str, ...] | None = None,
    camera: str | None = None,
    progress: Progress | None = None,
) -> Sequence:
    """The sequence with its features and the camera's motion.

    `camera` is "boxes" or an estimator's name. For None, the motion that came with the sequence
    is used, or else that of its frames, unless no features are wanted.
    """
    watch, motion = None, None
    if camera == FROM_BOXES or sequence.detections.are_points:
        pass
    elif camera is not None:
        watch = CameraWatch(sequence, plugins.cameras[camera]())
        if sequence.footage is None:
            raise InputError(
                f"{sequence.name}: --camera {camera} needs frames. "
                "Give a video or a folder of images with --frames."
            )
    elif sequence.camera or sequence.detections.camera:
        motion = sequence.camera() if sequence.camera else sequence.detections.camera
    elif sequence.footage and features != () and FROM_FRAMES in plugins.cameras.offers:
        watch = CameraWatch(sequence, plugins.cameras[FROM_FRAMES]())

    sequence = add_features(sequence, features, plugins.extractors, progress, watch)
    motion = watch.motion() if watch else motion
    return replace(sequence, detections=sequence.detections.with_camera(motion))
