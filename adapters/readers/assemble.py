"""Build a sequence from parsed columns. All readers end here, so options mean the same in each."""

from functools import partial
from pathlib import Path

import numpy as np

from iht_plugin import Detections, Feature, InputError
from iht_plugin.plugins import (
    LARGEST_COORDINATE,
    LAST_FRAME,
    Floats,
    Reading,
    ReadOptions,
    Sequence,
)

from ..common import log
from .file_names import sequence_name, video_name
from .footage import Video, open_footage
from .sequence_folder import SequenceFolder, read_camera
from .stored.folder import find_stored
from .tables.columns import Columns
from .tables.limits import MAX_NAME_LENGTH, check_limit, check_rows

EMBEDDING = "embedding"
_PICTURES_TRIED = 10  # for their size, as one may be unreadable
_FASTEST_VIDEO = 1000.0  # frames a second. Some streams report their clock's 90,000 instead.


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
    boxes = _pixel_boxes(columns, options)

    footage = open_footage(folder.pictures, shift) if folder.pictures else None
    fps = folder.info.fps if options.fps is None else options.fps
    if fps is None:
        fps = columns.fps or _video_rate(folder.pictures) or usual_fps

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
        reading=Reading(
            columns.fields,
            is_box_form_stated=columns.is_form_stated or options.corners or options.centres,
            counts_from_zero=bool(shift),
            length=length or columns.length,
            table=partial(columns.cells, np.arange(len(frames))) if columns.cells else None,
        ),
    )


def picture_size(path: Path, folder: SequenceFolder, options: ReadOptions) -> tuple[int, int]:
    """For a file whose boxes are fractions of the picture."""
    if stated := options.image_size or folder.info.image_size:
        return stated
    if folder.pictures:
        footage = open_footage(folder.pictures, shift=1)  # Any picture will do.
        try:
            # A folder's pictures may start at any number, but it has a last one.
            last = (footage.stated_length() or 1) if folder.pictures.is_dir() else 1
            for _, image in footage.images([*range(max(last - _PICTURES_TRIED, 0) + 1, last + 1)]):
                return image.shape[1], image.shape[0]
        except ImportError as error:
            log.warning(f"{folder.pictures}: cannot be decoded to learn the image size: {error}.")
    raise InputError(
        f"{path}: the boxes are fractions of the image, whose size is unknown. "
        "Give --image-size WxH, or --frames."
    )


def stated_rate(folder: SequenceFolder, options: ReadOptions) -> float | None:
    """The frame rate by the options, seqinfo.ini or the video."""
    if options.fps is not None and not 0 < options.fps < np.inf:
        raise InputError(f"--fps is {options.fps}. Expected frames per second, above 0.")
    return options.fps or folder.info.fps or _video_rate(folder.pictures, is_quiet=True)


def _video_rate(pictures: Path | None, *, is_quiet: bool = False) -> float | None:
    footage = open_footage(pictures) if pictures else None
    fps = footage.fps() if isinstance(footage, Video) else None
    is_absurd = fps is not None and fps > _FASTEST_VIDEO
    if is_absurd and not is_quiet:
        log.warning(
            f"{pictures}: claims {fps:,g} frames a second, which is implausible and is not used. "
            "Give the true rate with --fps."
        )
    elif fps and not is_quiet:
        log.info(f"{pictures}: has {fps:.5g} frames a second.")
    return None if is_absurd else fps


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


def assemble_at(path: Path, columns: Columns, options: ReadOptions) -> Sequence:
    """The one sequence of this file or folder, with its name and what lies beside it."""
    return assemble(sequence_name(path), columns, SequenceFolder.of(path, options), options)


def _check(columns: Columns, options: ReadOptions) -> None:
    check_rows(columns.path, len(columns.frames))
    longest = max(map(len, columns.classes or ()), default=0)
    check_limit(columns.path, longest, MAX_NAME_LENGTH, "letters in a class", "Shorten the name.")
    if options.points and columns.points is None:
        raise InputError(f"{columns.path}: holds no ground-plane points. Leave out --points.")
    if options.columns:
        raise InputError(
            f"{columns.path}: this format has no columns to name. Leave out --columns, "
            "or give --reader csv to read a table by them."
        )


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


def _pixel_boxes(columns: Columns, options: ReadOptions) -> Floats | None:
    """The boxes as left, top, width and height in pixels."""
    if columns.boxes is None:
        return None
    boxes = columns.boxes.astype(np.float64)
    form = "corners" if options.corners else "centres" if options.centres else columns.form
    with np.errstate(invalid="ignore", over="ignore"):
        if form == "corners":
            boxes[:, 2:] -= boxes[:, :2]
        elif form == "centres":
            boxes[:, :2] -= boxes[:, 2:] / 2
    if options.image_size and columns.points is None:
        usable = (np.abs(boxes) <= LARGEST_COORDINATE).all(axis=1) & (boxes[:, 2:] > 0).all(axis=1)
        if usable.any() and np.abs(boxes[usable]).max() <= MAX_FRACTION:
            log.info(f"{columns.path}: the boxes lie within 0..1, and are scaled by --image-size.")
            boxes[usable] *= np.tile(options.image_size, 2)
    return boxes
