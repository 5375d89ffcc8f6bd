"""The corrections file as the review changes it. Lines that a person wrote stay as they are."""

from pathlib import Path

from ..data.detections import Detections
from ..data.names import checked_name
from ..errors import InputError
from ..files import read_text, whole_file
from ..pipeline import corrections
from ..pipeline.corrections import ANSWERS, FORMAT_VERSION, VERSION_LINE, Line, parse_lines


class AnswerFile:
    """Each change starts from what is on the disk, and is there in full before it returns."""

    def __init__(self, path: Path, detections: Detections, reach: float) -> None:
        self.path, self._detections, self._reach = path, detections, reach
        self._replaced: list[tuple[str, list[str]]] = []
        """Each answer of this run, with the lines that it took the place of."""
        self._read()

    def add(self, row: int, kind: str, name: str) -> None:
        """An earlier answer about the same row gives way."""
        if kind not in ANSWERS:
            raise InputError(f"{kind!r} is no answer. Expected one of: {', '.join(ANSWERS)}.")
        if not (0 <= row < len(self._detections) and self._detections.usable[row]):
            raise InputError(f"there is no usable detection in row {row}.")
        name = checked_name(name, f"row {row}") if kind == "name" else ""
        new, texts = corrections.answer_text(kind, row, name), self._read()
        earlier = [line for line in self.lines if line.kind in ANSWERS and line.rows == (row,)]
        self._write([*_without(texts, earlier), new])
        self._replaced.append((new, [texts[line.number - 1] for line in earlier]))

    def undo(self) -> int | None:
        """Take back the last answer, and return its row. What it replaced holds again."""
        texts = self._read()
        last = next((line for line in reversed(self.lines) if line.kind in ANSWERS), None)
        if last is None:
            return None
        is_ours = bool(self._replaced) and self._replaced[-1][0] == texts[last.number - 1]
        self._write([*_without(texts, [last]), *(self._replaced[-1][1] if is_ours else [])])
        if is_ours:
            self._replaced.pop()
        return last.rows[0]

    def remove(self, line: Line) -> None:
        texts = self._read()
        if line not in self.lines:
            raise InputError(f"{self.path}, line {line.number}: has changed. Look at it again.")
        self._write(_without(texts, [line]))

    def _read(self) -> list[str]:
        text = read_text(self.path) if self.path.exists() else ""
        self.lines = parse_lines(self.path, text, self._detections, self._reach)
        return text.removesuffix("\n").split("\n") if text else []

    def _write(self, texts: list[str]) -> None:
        """With the present version, so that an older release names what it cannot read."""
        if not any(map(VERSION_LINE.fullmatch, texts)):
            texts = [f"version {FORMAT_VERSION}", *texts]
        text = "".join(f"{_with_version(line)}\n" for line in texts)
        with whole_file(self.path.resolve()) as file:
            file.write(text.encode())
        self.lines = parse_lines(self.path, text, self._detections, self._reach)


def _without(texts: list[str], lines: list[Line]) -> list[str]:
    numbers = {line.number for line in lines}
    return [text for number, text in enumerate(texts, start=1) if number not in numbers]


def _with_version(line: str) -> str:
    found = VERSION_LINE.fullmatch(line)
    return f"{line[: found.start(1)]}{FORMAT_VERSION}{line[found.end(1) :]}" if found else line
