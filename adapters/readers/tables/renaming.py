"""`--columns`: the user's headings in place of the file's."""

from dataclasses import replace

from iht_plugin import InputError

from . import headings as h
from .table import Table

SKIPPED = "_"
_KNOWN = frozenset(
    (
        *h.COORDINATE_NAMES,
        *(*h.FRAME_NAMES, *h.IMAGE_NAMES, *h.TIME_NAMES, *h.VIDEO_NAMES),
        *(*h.SCORE_NAMES, *h.CLASS_NAMES, *h.BOX_CELLS, *h.Z, "id", "trackid", ""),
    )
)
_EXAMPLE = f"as in frame,x1,y1,x2,y2,score,class, with {SKIPPED} for a column to skip"


def old_headings(columns: tuple[str, ...]) -> frozenset[str]:
    """The file's own headings that are named, as in `frame=step`."""
    return frozenset(h.heading(name.partition("=")[2]) for name in columns if "=" in name)


def renamed(table: Table, columns: tuple[str, ...]) -> Table:
    """With a heading for each column in turn, or with some headings changed by `NEW=OLD`."""
    if not columns or not table.width:
        return table
    names = [h.heading(name.partition("=")[0]) for name in columns]
    for name, given in zip(names, columns, strict=True):
        if name not in _KNOWN:
            raise InputError(f"--columns has {given!r}. Expected the usual headings, {_EXAMPLE}.")
        if name and names.count(name) > 1:
            raise InputError(f"--columns has {given!r} twice. Name each column once, {_EXAMPLE}.")
    if any("=" in name for name in columns):
        return replace(table, header=_changed_header(table, columns, names))
    if len(names) > table.width:
        raise InputError(
            f"{table.path}: has {table.width} columns, but --columns names {len(names)}."
        )
    return replace(table, header=names + [""] * (table.width - len(names)))


def _changed_header(table: Table, columns: tuple[str, ...], names: list[str]) -> list[str]:
    header = ["" if name in names else name for name in table.header]
    for name, given in zip(names, columns, strict=True):
        if "=" not in given:
            raise InputError(f"--columns has {given!r} among NEW=OLD pairs. Use one way only.")
        old = given.partition("=")[2]
        if (column := table.find(h.heading(old))) is None:
            raise InputError(f"{table.path}: no column is headed {old!r}, which --columns names.")
        header[column] = name
    return header
