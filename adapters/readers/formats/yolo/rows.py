"""The rows of YOLO label files: a class, a box in fractions of the image, and perhaps more."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from iht_plugin import InputError
from iht_plugin.plugins import Flags, Floats

from ....common import log
from ...tables.columns import Columns
from ...tables.layout import peek_table, read_table
from ...tables.limits import MAX_EXACT_ID, check_rows
from ...tables.table import is_whole
from ...tables.text import as_text, read_bytes

EXPECTED = "class,cx,cy,width,height,confidence"
FIELDS = (*EXPECTED.split(","), "id")
FRACTIONS = (-0.5, 1.5)  # the range of a centre or size, as a box can reach outside the image
_READ = {"frame": "the file's name", "box": "columns 2 to 5", "class": "column 1"}
_is_whole = partial(is_whole, least=0, most=MAX_EXACT_ID - 1)


def _is_label_row(values: list[float]) -> bool:
    """MOT rows have six values or more, of which the second is an id and the sixth a height."""
    fractions = [FRACTIONS[0] <= value <= FRACTIONS[1] or math.isnan(value) for value in values]
    return len(values) == 5 or (len(values) == 6 and values[5] < 1) or all(fractions[1:5])


def holds_labels(file: Path) -> bool | None:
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


def read_labels(folder: Path, files: dict[int, Path], names: dict[int, str]) -> Columns:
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
        notice = f"{folder}: the sixth column holds track ids, not confidences, and is ignored."
        if (table[:, 5] == 0).any():  # CVAT's ids count from 0, and it has no confidences.
            log.info(notice)
        else:
            log.warning(f"{notice} Save the labels with save_conf=True to have both.")
    refuse((widths == 5) & has_scores, cut_off)

    classes = [names.get(kind) or str(kind) for kind in table[:, 0].astype(np.int64).tolist()]
    scores = table[:, 5] if has_scores else None
    columns = Columns(folder, place, frames, boxes, "centres", scores=scores, classes=classes)
    fields = _READ | ({"score": "column 6"} if has_scores else {})
    return replace(columns, from_zero=0 in files, fields=fields)


def _are_ids(frames: Floats, values: Floats) -> bool:
    """Whole percentages would repeat within a frame; ids do not. No detector gives a score of 0."""
    if not _is_whole(values).all() or (values == 1).all():
        return False
    return len(np.unique(np.column_stack([frames, values]), axis=0)) == len(values)
