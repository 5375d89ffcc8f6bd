"""The options that all commands share which read detections."""

import functools
import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..errors import InputError
from ..pipeline import Job, Registry
from ..pipeline.features import FROM_BOXES
from ..plugins import ReadOptions
from ..settings import PRESETS, load_settings

Command = Callable[..., None]
PATH, COUNT = click.Path(path_type=Path), click.IntRange(1)


def path_option(names: str, metavar: str, text: str, **more: Any) -> Callable[[Command], Command]:
    return click.option(*names.split(), metavar=metavar, type=PATH, help=text, **more)


corrections_option = path_option(
    "--corrections", "FILE|FOLDER", "Detections that are, or are not, the same target."
)
result_reader_option = click.option(
    "--result-reader", metavar="NAME", help=f"What reads --tracks. By default {Job.result_reader}."
)

_OPTIONS = {
    "--config": ("PRESET|FILE", f"{', '.join(PRESETS)}, or a TOML file."),
    "--set": ("KEY=VALUE", "Change one setting."),
    "--features": ("A,B|none", "By default the files in features/, and color if there are frames."),
    "--option": ("NAME.KEY=VALUE", "Change one option of an extractor, as in ocr.rate=5."),
    "--frames": ("VIDEO|FOLDER", "The pictures of one sequence."),
    "--camera": (
        "FILE|frames|boxes",
        "Its motion. By default camera.txt, else frames, else boxes.",
    ),
    "--fps": ("N", "By default from seqinfo.ini or the video."),
    "--image-size": ("WxH", "By default from seqinfo.ini. It scales boxes that lie within 0..1."),
    "--corners": (None, "Boxes are left, top, right, bottom."),
    "--centres": (None, "Boxes are centre x, centre y, width, height."),
    "--columns": ("A,B,...", "A table's columns in order, such as frame,x1,y1,x2,y2,score,_."),
    "--stride": ("N", "The detector saw one picture in N, and numbered only those."),
    "--missing": ("X|none", "A point at X,X stands for a lost one. By default the points tell."),
    "--points": (None, "Read ground-plane points instead of boxes."),
    "--reader": ("NAME", "By default the one that recognises INPUT."),
    "--store": ("NAME", f"What keeps saved features. By default {Job.store}."),
}
_KINDS: dict[str, dict[str, Any]] = {
    "--set": {"multiple": True},
    "--option": {"multiple": True},
    "--frames": {"type": PATH},
    "--fps": {"type": float},
    "--stride": {"type": COUNT},
}


def reads_input(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add INPUT and its options to a command, which then gets a `Job` and the `Registry` first."""
    flags = [flag for flag in _OPTIONS if flag not in without]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_job(source: Path, **given: Any) -> None:
            ours = {flag: given.pop(flag[2:].replace("-", "_"), None) for flag in _OPTIONS}
            plugins = Registry.installed()
            command(_job(source, ours, plugins), plugins, **given)

        result: Command = with_job
        for flag in reversed(flags):
            metavar, text = _OPTIONS[flag]
            kind = _KINDS.get(flag, {}) if metavar else {"is_flag": True}
            result = click.option(flag, metavar=metavar, help=text, **kind)(result)
        return click.argument("source", metavar="INPUT", type=PATH)(result)

    return decorate


def writes_results(command: Command) -> Command:
    """Add the options of a command that tracks into OUT. Put it below `reads_input`."""

    @path_option("-o --out", "OUT", "The output folder.", required=True)
    @click.option("--writer", metavar="A,B", default=Job.writers[0], show_default=True)
    @corrections_option
    @click.option("--save-features", is_flag=True, help="Keep what is extracted for later runs.")
    @click.option("--jobs", metavar="N", type=COUNT, default=1, help="Sequences at once.")
    @click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    @click.option("--resume", is_flag=True, help="Skip the sequences that are finished.")
    @functools.wraps(command)
    def with_output(job: Job, plugins: Registry, writer: str, **given: Any) -> None:
        names = ("out", "corrections", "save_features", "jobs", "scheduler", "resume")
        ours = {name: given.pop(name) for name in names}
        command(replace(job, writers=parse_names(writer), **ours), plugins, **given)

    return with_output


def _job(source: Path, given: dict[str, Any], plugins: Registry) -> Job:
    if given["--corners"] and given["--centres"]:
        raise InputError("--corners and --centres cannot both hold. Give one of them.")
    camera, camera_file = _parse_camera(given["--camera"], plugins)
    return Job(
        source,
        settings=load_settings(given["--config"], dict(map(parse_change, given["--set"] or ()))),
        features=None if given["--features"] is None else parse_names(given["--features"]),
        options=ReadOptions(
            fps=given["--fps"],
            frames=given["--frames"],
            points=bool(given["--points"]),
            camera=camera_file,
            image_size=_parse_size(given["--image-size"]),
            corners=bool(given["--corners"]),
            centres=bool(given["--centres"]),
            columns=tuple(given["--columns"].split(",")) if given["--columns"] else (),
            stride=given["--stride"],
            missing=_parse_missing(given["--missing"]),
        ),
        reader=given["--reader"],
        camera=camera,
        store=given["--store"] or Job.store,
        extractor_options=_parse_options(given["--option"] or ()),
    )


def parse_change(change: str) -> tuple[str, object]:
    """The value is read as in a TOML file, but a word needs no quotes."""
    key, equals, value = (part.strip() for part in change.partition("="))
    if not (key and equals):
        raise InputError(f"--set is {change!r}. Expected KEY=VALUE, such as max_gap_seconds=2.")
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value


def _parse_options(texts: tuple[str, ...]) -> dict[str, dict[str, object]]:
    options: dict[str, dict[str, object]] = {}
    for text in texts:
        if not re.match(r"\s*[^=\s][^=]*\.[^=.\s]+\s*=", text):
            raise InputError(f"--option is {text!r}. Expected NAME.KEY=VALUE, such as ocr.rate=5.")
        option, value = parse_change(text)
        name, _, key = option.rpartition(".")
        options.setdefault(name, {})[key] = value
    return options


def _parse_camera(text: str | None, plugins: Registry) -> tuple[str | None, Path | None]:
    """Either a name or a file."""
    names = [*plugins.cameras.offers, FROM_BOXES]
    if text is None or text in names:
        return text, None
    if not Path(text).is_file():
        raise InputError(f"--camera is {text!r}. Expected a file, or one of: {', '.join(names)}.")
    return None, Path(text)


def _parse_size(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (sides := re.fullmatch(r"\s*([1-9][0-9]{0,8})\s*[xX,]\s*([1-9][0-9]{0,8})\s*", text)):
        raise InputError(f"--image-size is {text!r}. Expected width and height, as in 1920x1080.")
    return int(sides[1]), int(sides[2])


def _parse_missing(text: str | None) -> tuple[float, ...] | None:
    try:
        return None if text is None else tuple(map(float, parse_names(text)))
    except ValueError:
        raise InputError(f"--missing is {text!r}. Expected a number such as -1, or none.") from None


def parse_names(text: str) -> tuple[str, ...]:
    names = dict.fromkeys(name.strip() for name in text.split(",") if name.strip())
    return () if list(names) == ["none"] else tuple(names)
