"""Run the live tracker over a whole clip, as `iht track --mode incremental` does."""

from dataclasses import replace

import numpy as np

from ..camera_motion import CameraMotion
from ..classes import with_class_policy
from ..detections import Detections
from ..errors import InputError
from ..settings import Settings
from ..tracking import Progress
from ..tracks import Tracks, joined_rows, no_rows


def track_incrementally(
    detections: Detections, settings: Settings, *, progress: Progress | None = None
) -> Tracks:
    """The settled rows. None depends on a frame that is more than the delay after its own."""
    if detections.rulings:
        raise InputError("corrections need the whole clip. Leave out --mode incremental.")
    return with_class_policy(detections, settings, lambda part, _: _feed(part, settings, progress))


def _feed(detections: Detections, settings: Settings, progress: Progress | None) -> Tracks:
    # Imported here so that listing the plugins does not load numba.
    from ..clip.prepare import give_notices
    from ..finish.rows import input_ids
    from ..finish.votes import labels_of_ids
    from .stream import Stream

    stream = Stream(settings, give_notices(detections), detections.image_size)
    order = np.argsort(detections.frames, kind="stable")
    frames, starts = np.unique(detections.frames[order], return_index=True)
    parts, before = [no_rows(detections.are_points)], -1
    for done, rows in enumerate(np.split(order, starts)[1:]):
        frame = int(frames[done])
        part = detections.take(rows).with_camera(_between(detections.camera, before, frame))
        parts.append(stream.update(frame, part).settled)
        before = frame
        if progress:
            progress(done + 1, len(frames))
    table = joined_rows([*parts, stream.flush()])
    table = replace(table, sources=np.append(order, -1)[table.sources])
    ids = input_ids(table, len(detections))
    return Tracks(ids, table, labels_of_ids(detections, ids, settings))


def _between(camera: CameraMotion | None, before: int, frame: int) -> CameraMotion | None:
    if camera is None:
        return None
    steps = slice(*np.searchsorted(camera.frames, [before, frame], side="right"))
    return CameraMotion(camera.frames[steps], camera.matrices[steps])
