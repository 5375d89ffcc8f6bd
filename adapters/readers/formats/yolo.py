"""The reader `yolo`: a folder with one label file for each frame."""

import math
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Flags, Floats, ReadOptions, Sequence

from ...common import log
from ..assemble import assemble_videos
from ..footage import IMAGE_SUFFIXES, files_in, open_footage
from ..sequence_folder import (
    DETECTIONS,
    IMAGE_FOLDERS,
    SequenceFolder,
    sequence_name,
    split_frame_number,
    videos_of,
)
from ..tables.columns import Columns
from ..tables.layout import peek_table, read_table
from ..tables.limits import MAX_EXACT_ID, check_rows
from ..tables.text import as_text, read_bytes, read_lines

LABELS = "labels"
CLASS_FILES = ("classes.txt", "obj.names")
_FILES_TRIED = 5  # label files that vote on the format, so that one bad file cannot decide


class YoloReader:
    def recognises(self, path: Path) -> bool:
        if not path.is_dir() or (path / DETECTIONS).is_file():
            return False
        folder = _label_folder(path)
        files = [file for file in files_in(folder, (".txt",)) if split_frame_number(file.name)]
        if not files:
            # A detector that saw nothing leaves the folder empty.
            return folder.name == LABELS and not any(folder.glob("[!.]*"))
        verdicts = []
        for file in files:
            if (verdict := _holds_labels(file)) is not None:
                verdicts.append(verdict)
            if len(verdicts) == _FILES_TRIED:
                break
        return 2 * sum(verdicts) >= len(verdicts)

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        if not path.is_dir():
            raise InputError(f"{path}: YOLO labels are one file for each frame. Give their folder.")
        folder = _label_folder(path)
        is_inner = folder == path and sequence_name(path) == LABELS
        home = Path(os.path.normpath(path / "..")) if is_inner else path
        sequence_folder = _sequence_folder(home, folder, options)
        names = _class_names(folder, home)
        videos = {
            video: _in_pixels(read_labels(folder, files, names), sequence_folder, options)
            for video, files in _label_files(folder).items()
        }
        return assemble_videos(sequence_name(path), videos, sequence_folder, options)


def _is_label_row(values: list[float]) -> bool:
    """MOT rows have six values or more, of which the second is an id and the sixth a height."""
    fractions = [FRACTIONS[0] <= value <= FRACTIONS[1] or math.isnan(value) for value in values]
    return len(values) == 5 or (len(values) == 6 and values[5] < 1) or all(fractions[1:5])


def _holds_labels(file: Path) -> bool | None:
    """None if the file does not tell."""
    table = peek_table(file)
    if not table:
        return None
    if table.header and table.find("class", "cls", "classid") != 0:
        return False
    cells = max(map(table.dialect.split, table.lines), key=len)[: table.width]
    values = []
    for cell in cells:
        try:
            values.append(table.dialect.number(cell))
        except ValueError:
            if len(cells) > len(FIELDS):
                return False
            values.append(math.nan)  # Reading will name the cell.
    return len(values) >= 5 and _is_label_row(values)


def _label_folder(path: Path) -> Path:
    return path / LABELS if (path / LABELS).is_dir() else path


def _label_files(folder: Path) -> dict[str, dict[int, Path]]:
    """The file of each frame of each video."""
    texts = files_in(folder, (".txt",))
    parts = {file: part for file in texts if (part := split_frame_number(file.name))}
    known = (*CLASS_FILES, "camera.txt")
    if others := [file for file in texts if file not in parts and file.name not in known]:
        if not parts:
            raise InputError(f"{others[0]}: the name holds no frame. Expected 000001.txt or such.")
        log.warning(
            f"{folder}: skipped {len(others)} files with no frame in the name, "
            f"first {others[0].name}."
        )
    videos = videos_of((part[0] for part in parts.values()), (part[1] for part in parts.values()))
    files: dict[str, dict[int, Path]] = {}
    for (file, (_, frame)), video in zip(parts.items(), videos, strict=True):
        other = files.setdefault(video, {}).setdefault(frame, file)
        if other != file:
            raise InputError(
                f"{folder}: {other.name} and {file.name} are both frame {frame}. "
                "Keep one file for each frame."
            )
    return files or {"": {}}


def _class_names(*folders: Path) -> list[str]:
    files = (folder / name for folder in folders for name in CLASS_FILES)
    file = next((file for file in files if file.is_file()), None)
    return [line.strip() for line in read_lines(file)] if file else []


def _sequence_folder(home: Path, labels: Path, options: ReadOptions) -> SequenceFolder:
    sequence_folder = SequenceFolder.of(home, options)
    folders = [*(home / name for name in IMAGE_FOLDERS), labels, home]
    images = (folder for folder in folders if files_in(folder, IMAGE_SUFFIXES))
    return replace(sequence_folder, pictures=sequence_folder.pictures or next(images, None))


def _in_pixels(columns: Columns, sequence_folder: SequenceFolder, options: ReadOptions) -> Columns:
    if columns.boxes is None or len(columns.boxes) == 0:
        return columns
    stated = options.image_size or sequence_folder.info.image_size
    size = stated or _picture_size(columns, sequence_folder.pictures)
    if size is None:
        raise InputError(
            f"{columns.path}: YOLO boxes are fractions of the image, whose size is unknown. "
            "Give --image-size WxH, or --frames."
        )
    with np.errstate(over="ignore"):
        return replace(columns, boxes=columns.boxes * np.tile(size, 2), image_size=size)


def _picture_size(columns: Columns, pictures: Path | None) -> tuple[int, int] | None:
    if pictures is None:
        return None
    shift = int(columns.from_zero)
    frames = (np.unique(columns.whole_frames()) + shift).tolist() if pictures.is_dir() else [1]
    try:
        for _, image in open_footage(pictures, shift).images(frames):
            return image.shape[1], image.shape[0]
    except ImportError as error:
        log.warning(f"{pictures}: cannot be decoded to learn the image size: {error}.")
    return None


# The rows of YOLO label files: a class, a box in fractions of the image, and perhaps more.

EXPECTED = "class,cx,cy,width,height,confidence"
FIELDS = (*EXPECTED.split(","), "id")
FRACTIONS = (-0.5, 1.5)  # the range of a centre or size, as a box can reach outside the image


def file_rows(file: Path) -> list[tuple[int, list[float]]]:
    """The number and the values of each line. Rows may differ in length."""
    text = as_text(file, read_bytes(file), is_quiet=True)
    # float() reads 1_0 as 10, and split() passes over an empty cell.
    if "_" not in text and "\t\t" not in text:
        try:
            lines = enumerate(map(str.split, text.split("\n")), start=1)
            return [(line, list(map(float, cells))) for line, cells in lines if cells]
        except ValueError:
            pass
    table = read_table(file, EXPECTED)
    fields = [FIELDS[min(column, len(FIELDS) - 1)] for column in range(table.width)]
    values = np.array([table.numbers(column, field) for column, field in enumerate(fields)])
    return list(zip(table.line_numbers.tolist(), values.T.tolist(), strict=True))


def read_labels(folder: Path, files: dict[int, Path], names: list[str]) -> Columns:
    """The boxes of one video, still in fractions, from the file of each frame."""
    row_sources: list[tuple[int, int, int]] = []
    blocks = [np.empty((0, len(FIELDS)))]
    for frame, file in sorted(files.items()):
        rows = file_rows(file)
        row_sources += [(frame, line, len(values)) for line, values in rows]
        check_rows(folder, len(row_sources))
        padded = [(values + [np.nan] * len(FIELDS))[: len(FIELDS)] for _, values in rows]
        blocks.append(np.array(padded).reshape(-1, len(FIELDS)))
    table, widths = np.concatenate(blocks), np.array([width for _, _, width in row_sources])
    frames = np.array([frame for frame, _, _ in row_sources], float)

    def place(row: int) -> str:
        return f"{files[row_sources[row][0]]}, line {row_sources[row][1]}"

    def refuse(wrong: Flags, problem: Callable[[int], str]) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(f"{place(row)}: {problem(row)} Expected {EXPECTED}.")

    def cut_off(row: int) -> str:
        return f"the row ends before {FIELDS[widths[row]]}."

    refuse(widths < 5, cut_off)
    refuse(
        (widths > 7) | ((widths == 7) & ~_is_whole(table[:, 6])),
        lambda row: f"{widths[row]} values are a polygon or keypoints. Export boxes instead.",
    )
    refuse(~_is_whole(table[:, 0]), lambda row: f"class is {table[row, 0]:g}, no whole number.")
    boxes = table[:, 1:5]
    in_pixels = (np.isfinite(boxes) & (boxes > FRACTIONS[1])).any(axis=1)
    refuse(
        in_pixels & (2 * in_pixels.sum() > len(boxes)),
        lambda row: "the box is in pixels. Divide it by the image's size, to lie within 0..1.",
    )
    has_scores = bool((widths > 5).any())
    if has_scores and widths.max() == 6 and _are_ids(frames[widths == 6], table[widths == 6, 5]):
        has_scores = False
        log.warning(
            f"{folder}: the sixth column holds track ids, not confidences, and is ignored. "
            "Save the labels with save_conf=True to have both."
        )
    refuse((widths == 5) & has_scores, cut_off)

    kinds = table[:, 0].astype(np.int64).tolist()
    classes = [(names[kind] if kind < len(names) else "") or str(kind) for kind in kinds]
    scores = table[:, 5] if has_scores else None
    columns = Columns(folder, place, frames, boxes, "centres", scores=scores, classes=classes)
    return replace(columns, from_zero=0 in files)


def _is_whole(values: Floats) -> Flags:
    return np.asarray((values >= 0) & (values < MAX_EXACT_ID) & (values == np.floor(values)))


def _are_ids(frames: Floats, values: Floats) -> bool:
    """Whole percentages would repeat within a frame; ids do not."""
    if not (_is_whole(values).all() and values.max() > 1):
        return False
    return len(np.unique(np.column_stack([frames, values]), axis=0)) == len(values)
