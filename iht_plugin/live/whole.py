"""Run the live tracker over a whole clip, as `iht track --mode incremental` does."""

from collections.abc import Callable
from dataclasses import fields, replace

import numpy as np

from ..camera_motion import CameraMotion
from ..detections import Detections
from ..settings import Settings
from ..tracks import Rows, Tracks


def track_incrementally(
    detections: Detections,
    settings: Settings,
    *,
    progress: Callable[[int, int], object] | None = None,
) -> Tracks:
    """The settled rows. None depends on a frame that is more than the delay after its own."""
    # Imported here so that listing the plugins does not load numba.
    from ..clip.prepare import give_notices
    from ..finish.rows import input_ids
    from ..finish.votes import labels_of_ids
    from .stream import Stream

    stream = Stream(settings, give_notices(detections), detections.image_size)
    order = np.argsort(detections.frames, kind="stable")
    frames, starts = np.unique(detections.frames[order], return_index=True)
    parts, before = [], -1
    for done, (frame, rows) in enumerate(
        zip(frames.tolist(), np.split(order, starts)[1:], strict=True)
    ):
        part = replace(detections.take(rows), camera=_between(detections.camera, before, frame))
        settled, before = stream.update(frame, part).settled, frame
        if len(settled):
            parts.append(settled)
        if progress:
            progress(done + 1, len(frames))
    parts.append(stream.flush())
    parts[-1] = replace(
        parts[-1], coordinates=parts[-1].coordinates[:, : detections.coordinates.shape[1]]
    )
    table = Rows(
        *(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(Rows))
    )
    table = replace(table, sources=np.append(order, -1)[table.sources])
    ids = input_ids(table, len(detections))
    return Tracks(ids, table, labels_of_ids(detections, ids, settings))


def _between(camera: CameraMotion | None, before: int, frame: int) -> CameraMotion | None:
    if camera is None:
        return None
    steps = slice(*np.searchsorted(camera.frames, [before, frame], side="right"))
    return CameraMotion(camera.frames[steps], camera.matrices[steps])
