"""A sequence's `seqinfo.ini`."""

import configparser
import math
from dataclasses import dataclass
from pathlib import Path

from iht_plugin import InputError

from .tables.text import read_lines


@dataclass(frozen=True)
class SequenceInfo:
    fps: float | None = None
    length: int | None = None
    image_size: tuple[int, int] | None = None
    image_folder: str = "img1"


def read_seqinfo(folder: Path) -> SequenceInfo:
    """The file and each of its keys are optional."""
    path = folder / "seqinfo.ini"
    if not path.is_file():
        return SequenceInfo()
    values = _values(path)

    def positive(key: str) -> float | None:
        text = values.get(key.lower())
        if not text:
            return None
        try:
            number = float(text.replace(",", "."))
        except ValueError:
            number = math.nan
        if not 0 < number < math.inf or (key != "frameRate" and not number.is_integer()):
            what = "number" if key == "frameRate" else "whole number"
            raise InputError(f'{path}: {key} is "{text}". Expected a {what} above 0.')
        return number

    length, width, height = map(positive, ("seqLength", "imWidth", "imHeight"))
    return SequenceInfo(
        fps=positive("frameRate"),
        length=int(length) if length else None,
        image_size=(int(width), int(height)) if width and height else None,
        image_folder=values.get("imdir") or SequenceInfo.image_folder,
    )


def _values(path: Path) -> dict[str, str]:
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    try:
        parser.read_file((line.strip() for line in read_lines(path)), source=path.name)
    except configparser.Error as error:
        cause = " ".join(error.message.split())[:200]
        raise InputError(f"{path}: {cause}. Expected [Sequence], then key=value lines.") from None
    for section in parser.sections():
        if section.strip().lower() == "sequence":
            return {key: value.strip("\"'") for key, value in parser[section].items()}
    raise InputError(f"{path}: there is no [Sequence] section.")
