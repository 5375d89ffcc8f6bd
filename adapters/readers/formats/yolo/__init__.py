"""The reader `yolo`: a folder with one label file for each frame."""

import os
import re
from dataclasses import replace
from itertools import islice
from pathlib import Path

from iht_plugin import InputError
from iht_plugin.plugins import ReadOptions, Sequence

from ....common import log
from ...assemble import assemble, in_pixels
from ...file_names import (
    IMAGE_FOLDERS,
    IMAGE_SUFFIXES,
    frames_in_names,
    sequence_name,
    split_frame_number,
)
from ...footage import files_in
from ...sequence_folder import DETECTIONS, Source
from .class_names import CLASS_FILES, class_names
from .rows import holds_labels, read_labels

LABELS = "labels"
_DARKNET = re.compile(r"obj_(.+)_data")  # a subset in CVAT's YOLO 1.1 export
_SUBSETS = ("train", "valid", "val", "test")  # Roboflow's folders, beside its data.yaml
_FILES_TRIED = 5  # label files that vote on the format, so that one bad file cannot decide


class YoloReader:
    def recognises(self, path: Path) -> bool:
        if not path.is_dir() or (path / DETECTIONS).is_file():
            return False
        return any(map(_is_label_folder, _label_folders(path)))

    def read(self, path: Path, options: ReadOptions) -> list[Sequence]:
        if not path.is_dir():
            raise InputError(f"{path}: YOLO labels are one file for each frame. Give their folder.")
        folders, name = _label_folders(path), sequence_name(path)
        return [
            sequence
            for folder in folders
            for sequence in _sequences(name if len(folders) == 1 else folder.name, folder, options)
        ]


def _label_folders(path: Path) -> list[Path]:
    """The folder of labels, or one for each subset of a data set."""
    labels = path / LABELS if (path / LABELS).is_dir() else path
    if labels != path and not files_in(labels, (".txt",)):
        return sorted(labels.glob("[!.]*/")) or [labels]
    darknet = [folder for folder in sorted(path.glob("obj_*/")) if _DARKNET.fullmatch(folder.name)]
    return darknet or [labels]


def _is_label_folder(folder: Path) -> bool:
    files = [file for file in files_in(folder, (".txt",)) if split_frame_number(file.name)]
    if not files:
        # A detector that saw nothing leaves the folder empty.
        return folder.name == LABELS and not any(folder.glob("[!.]*"))
    telling = (verdict for verdict in map(holds_labels, files) if verdict is not None)
    verdicts = list(islice(telling, _FILES_TRIED))
    return 2 * sum(verdicts) >= len(verdicts)


def _sequences(name: str, labels: Path, options: ReadOptions) -> list[Sequence]:
    home = _home(labels)
    above = [_parent(home)] if sequence_name(home).lower() in _SUBSETS else []
    source, names = Source.of(home, options), class_names([labels, home, *above])
    subset = home / "images" / sequence_name(labels)
    folders = [subset, *(home / folder for folder in IMAGE_FOLDERS), labels, home]
    images = (folder for folder in folders if files_in(folder, IMAGE_SUFFIXES))
    source = replace(source, name=name, pictures=source.pictures or next(images, None))
    videos = {
        video: read_labels(labels, files, names) for video, files in _label_files(labels).items()
    }
    return assemble(source, {video: in_pixels(own, source) for video, own in videos.items()})


def _parent(folder: Path) -> Path:
    return Path(os.path.normpath(folder / ".."))


def _home(labels: Path) -> Path:
    """The folder of the run or the export that these labels are a part of."""
    if sequence_name(labels) == LABELS or _DARKNET.fullmatch(sequence_name(labels)):
        return _parent(labels)
    is_subset = sequence_name(_parent(labels)) == LABELS
    # With more than labels in it, it is a sequence's own folder.
    is_subset = is_subset and all(file.suffix == ".txt" for file in labels.glob("[!.]*"))
    return _parent(_parent(labels)) if is_subset else labels


def _label_files(folder: Path) -> dict[str, dict[int, Path]]:
    """The file of each frame of each video."""
    texts = files_in(folder, (".txt",))
    parts, known = frames_in_names(file.name for file in texts), (*CLASS_FILES, "camera.txt")
    if others := [file for file in texts if file.name not in parts and file.name not in known]:
        if not parts:
            raise InputError(f"{others[0]}: the name holds no frame. Expected 000001.txt or such.")
        log.warning(
            f"{folder}: skipped {len(others)} files with no frame in the name, "
            f"first {others[0].name}."
        )
    files: dict[str, dict[int, Path]] = {}
    for name, (video, frame) in parts.items():
        other = files.setdefault(video, {}).setdefault(frame, folder / name)
        if other.name != name:
            raise InputError(
                f"{folder}: {other.name} and {name} are both frame {frame}. "
                "Keep one file for each frame."
            )
    return files or {"": {}}
