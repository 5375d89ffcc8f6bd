"""Build a sequence from parsed columns. All readers end here, so options mean the same in each."""

from functools import partial

import numpy as np

from iht_plugin import Detections, Feature, InputError
from iht_plugin.plugins import LARGEST_COORDINATE, LAST_FRAME, Floats, ReadOptions, Sequence

from ..common import log
from .footage import Video, open_footage
from .sequence_folder import SequenceFolder, read_camera, video_name
from .stored.folder import find_stored
from .tables.columns import Columns
from .tables.limits import MAX_NAME_LENGTH, check_limit, check_rows

EMBEDDING = "embedding"


def assemble(
    name: str,
    columns: Columns,
    folder: SequenceFolder,
    options: ReadOptions,
    usual_fps: float | None = None,
) -> Sequence:
    """`usual_fps` serves where neither the options, seqinfo.ini nor a video give a rate."""
    _check(columns, options)
    shift = _frame_shift(columns, folder.info.length)
    frames = columns.whole_frames() + shift
    size = options.image_size or folder.info.image_size or columns.image_size
    boxes = _pixel_boxes(columns, options, size)

    footage = open_footage(folder.pictures, shift) if folder.pictures else None
    fps = folder.info.fps if options.fps is None else options.fps
    if fps is None:
        fps = columns.fps or (footage.fps() if isinstance(footage, Video) else None) or usual_fps

    vectors = columns.embeddings
    features = {} if vectors is None else {EMBEDDING: Feature.of("embedding", vectors)}
    if columns.points is None:
        build = partial(Detections.from_ltwh, frames, boxes, image_size=size)
    else:
        build = partial(Detections.from_points, frames, columns.points)
    detections = build(columns.scores, fps=fps, features=features, classes=columns.classes)

    in_picture = Detections(frames, np.full((len(frames), 4), np.nan) if boxes is None else boxes)
    camera, length, last = folder.camera, folder.info.length, int(frames.max(initial=0))
    return Sequence(
        name,
        detections,
        footage,
        stored=find_stored(folder.features, in_picture, shift) if folder.features else {},
        boxes=boxes if detections.are_points else None,
        camera=partial(read_camera, camera, shift, length, last) if camera else None,
    )


def assemble_videos(
    name: str, videos: dict[str, Columns], folder: SequenceFolder, options: ReadOptions
) -> list[Sequence]:
    """A sequence for each video. If there is only one, it is called `name`."""
    if len(videos) == 1:
        return [assemble(name, columns, folder, options) for columns in videos.values()]
    # A folder's frames, features and camera file cannot belong to all of them.
    shared = SequenceFolder(folder.info)
    return [
        assemble(video_name(video) or name, columns, shared, options)
        for video, columns in videos.items()
    ]


def _check(columns: Columns, options: ReadOptions) -> None:
    check_rows(columns.path, len(columns.frames))
    longest = max(map(len, columns.classes or ()), default=0)
    check_limit(columns.path, longest, MAX_NAME_LENGTH, "letters in a class", "Shorten the name.")
    if options.points and columns.points is None:
        raise InputError(f"{columns.path}: holds no ground-plane points. Leave out --points.")


def _frame_shift(columns: Columns, length: int | None) -> int:
    """What to add to the frames so that they count from 1."""
    frames = columns.whole_frames()
    shift = int(columns.from_zero or (frames == 0).any())
    counted = ", and these frames count from 0" if shift else ""
    columns.require_frames(frames + shift <= LAST_FRAME, f"The limit is {LAST_FRAME:,}{counted}.")
    if length is not None:
        advice = f"seqinfo.ini gives a seqLength of only {length}{counted}."
        columns.require_frames(frames + shift <= length, advice)
    if shift:
        log.info(f"{columns.path}: frames count from 0, so 1 is added to each.")
    return shift


MAX_FRACTION = 1.1  # a box in fractions of the image may reach a little outside it
_SAMPLE_ROWS = 10_000  # enough to judge the form of a file's boxes, and quick


def _pixel_boxes(
    columns: Columns, options: ReadOptions, image_size: tuple[int, int] | None
) -> Floats | None:
    """The boxes as left, top, width and height in pixels. Warns of the usual mistakes."""
    if columns.boxes is None:
        return None
    boxes = columns.boxes.astype(np.float64)
    form = "corners" if options.corners else columns.form
    with np.errstate(invalid="ignore", over="ignore"):
        if form == "corners":
            boxes[:, 2:] -= boxes[:, :2]
        elif form == "centres":
            boxes[:, :2] -= boxes[:, 2:] / 2
    usable = (np.abs(boxes) <= LARGEST_COORDINATE).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)
    rows = np.flatnonzero(usable)
    if len(rows) == 0 or columns.points is not None:
        return boxes

    sample = boxes[rows[:: len(rows) // _SAMPLE_ROWS + 1]]
    if form == "sizes" and _look_like_corners(sample, image_size):
        log.warning(
            f"{columns.path}: width and height look like the right and bottom edges. "
            "They are read as sizes; if they are edges, give --corners."
        )
    if np.abs(sample).max() <= MAX_FRACTION and np.abs(boxes[rows]).max() <= MAX_FRACTION:
        if options.image_size:
            log.info(f"{columns.path}: the boxes lie within 0..1, and are scaled by --image-size.")
            boxes[rows] *= np.tile(options.image_size, 2)
        else:
            log.warning(
                f"{columns.path}: all boxes lie within 0..1. They are read as pixels; "
                "if they are fractions of the image, give --image-size WxH to scale them."
            )
    return boxes


def _look_like_corners(boxes: Floats, image_size: tuple[int, int] | None) -> bool:
    """Whether the sizes are really right and bottom edges.

    Edges exceed left and top in nearly every row. So may sizes near the origin, so edges must
    also move with left and top, or mostly overshoot the image when read as sizes.
    """
    near, far = boxes[:, :2], boxes[:, 2:]
    if (far > near).all(axis=1).mean() < 0.98:
        return False
    move_together = (far - near).var(axis=0).sum() < far.var(axis=0).sum() / 2
    overshoot = image_size is not None and (near + far > image_size).any(axis=1).mean() > 0.5
    return bool(move_together or overshoot)
