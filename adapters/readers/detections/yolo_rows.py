"""The rows of YOLO label files: a class, a box in fractions of the image, and perhaps more."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.data.arrays import Flags, Floats

from ...notices import log
from ..limits import check_rows
from ..tables.layout import read_table
from ..tables.text import as_text, read_bytes
from .columns import Columns

EXPECTED = "class,cx,cy,width,height,confidence"
FIELDS = (*EXPECTED.split(","), "id")
FRACTIONS = (-0.5, 1.5)
"""What a centre or a size may be, as a box can reach outside the image."""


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
    origins: list[tuple[int, int, int]] = []
    blocks = [np.empty((0, len(FIELDS)))]
    for frame, file in sorted(files.items()):
        rows = file_rows(file)
        origins += [(frame, line, len(values)) for line, values in rows]
        check_rows(folder, len(origins))
        padded = [(values + [np.nan] * len(FIELDS))[: len(FIELDS)] for _, values in rows]
        blocks.append(np.array(padded).reshape(-1, len(FIELDS)))
    table, widths = np.concatenate(blocks), np.array([width for _, _, width in origins])
    frames = np.array([frame for frame, _, _ in origins], float)

    def place(row: int) -> str:
        return f"{files[origins[row][0]]}, line {origins[row][1]}"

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
    return Columns(
        folder,
        place,
        frames,
        boxes,
        "centres",
        scores=scores,
        classes=classes,
        from_zero=0 in files,
    )


def _is_whole(values: Floats) -> Flags:
    return np.asarray((values >= 0) & (values < 2**53) & (values == np.floor(values)))


def _are_ids(frames: Floats, values: Floats) -> bool:
    """Whole percentages would repeat within a frame; ids do not."""
    if not (_is_whole(values).all() and values.max() > 1):
        return False
    return len(np.unique(np.column_stack([frames, values]), axis=0)) == len(values)
