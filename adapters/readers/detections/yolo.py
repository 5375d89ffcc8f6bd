"""The reader `yolo`: a folder with one label file for each frame."""

import math
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ...notices import log
from ..footage import IMAGE_SUFFIXES, files_in, open_footage
from ..names import IMAGE_FOLDERS, numbered, sequence_name, videos_of
from ..tables.layout import peek_table
from ..tables.text import read_lines
from .assemble import assemble_videos
from .columns import Columns
from .surroundings import DETECTIONS, Surroundings
from .yolo_rows import FIELDS, FRACTIONS, read_labels

LABELS = "labels"
CLASS_FILES = ("classes.txt", "obj.names")
_FILES_TRIED = 5


class YoloReader:
    def recognises(self, path: Path) -> bool:
        if not path.is_dir() or (path / DETECTIONS).is_file():
            return False
        folder = _label_folder(path)
        files = [file for file in files_in(folder, (".txt",)) if numbered(file.name)]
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
        around = _surroundings(home, folder, options)
        names = _class_names(folder, home)
        videos = {
            video: _in_pixels(read_labels(folder, files, names), around, options)
            for video, files in _label_files(folder).items()
        }
        return assemble_videos(sequence_name(path), videos, around, options)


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
    parts = {file: part for file in texts if (part := numbered(file.name))}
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


def _surroundings(home: Path, labels: Path, options: ReadOptions) -> Surroundings:
    around = Surroundings.of(home, options)
    folders = [*(home / name for name in IMAGE_FOLDERS), labels, home]
    images = (folder for folder in folders if files_in(folder, IMAGE_SUFFIXES))
    return replace(around, pictures=around.pictures or next(images, None))


def _in_pixels(columns: Columns, around: Surroundings, options: ReadOptions) -> Columns:
    if columns.boxes is None or len(columns.boxes) == 0:
        return columns
    size = options.image_size or around.info.image_size or _picture_size(columns, around.pictures)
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
