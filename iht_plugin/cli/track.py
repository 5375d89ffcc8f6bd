"""`iht track`."""

import re
import tomllib
from pathlib import Path

import click

from ..errors import InputError
from ..pipeline import Job, Registry, run
from ..pipeline.gather import FROM_BOXES
from ..plugins import ReadOptions
from ..settings import PRESETS, load_settings
from .console import progress_bar

PATH = click.Path(path_type=Path)
MODES = {"offline": "iht", "incremental": "iht-incremental"}
"""The tracker plugin behind each mode."""


@click.command()
@click.argument("source", metavar="INPUT", type=PATH)
@click.option("-o", "--out", metavar="OUT", type=PATH, required=True, help="The output folder.")
@click.option("--config", metavar="PRESET|FILE", help=f"{', '.join(PRESETS)}, or a TOML file.")
@click.option("--set", "changes", metavar="KEY=VALUE", multiple=True, help="Change one setting.")
@click.option(
    "--features",
    metavar="A,B|none",
    help="By default the files in features/, and color where there are frames.",
)
@click.option(
    "--option",
    "extractor_options",
    metavar="NAME.KEY=VALUE",
    multiple=True,
    help="Change one option of an extractor, as in ocr.rate=5.",
)
@click.option("--save-features", is_flag=True, help="Keep what is extracted for later runs.")
@click.option("--frames", metavar="VIDEO|FOLDER", type=PATH, help="The pictures of one sequence.")
@click.option(
    "--camera",
    metavar="FILE|frames|boxes",
    help="Where the camera's motion comes from. By default camera.txt, else frames, else boxes.",
)
@click.option("--fps", metavar="N", type=float, help="By default from seqinfo.ini or the video.")
@click.option("--image-size", metavar="WxH", help="By default from seqinfo.ini or the frames.")
@click.option("--corners", is_flag=True, help="Boxes are left, top, right, bottom.")
@click.option("--points", is_flag=True, help="Track the ground-plane points in columns 8 and 9.")
@click.option(
    "--mode",
    type=click.Choice(list(MODES)),
    help="See the whole clip (the default), or a frame at a time as a live tracker does.",
)
@click.option("--tracker", metavar="NAME", help="By default IHT, in the chosen mode.")
@click.option("--reader", metavar="NAME", help="By default the one that recognises INPUT.")
@click.option("--writer", metavar="A,B", default=Job.writers[0], show_default=True)
def track(
    source: Path,
    out: Path,
    config: str | None,
    changes: tuple[str, ...],
    features: str | None,
    extractor_options: tuple[str, ...],
    save_features: bool,
    frames: Path | None,
    camera: str | None,
    fps: float | None,
    image_size: str | None,
    corners: bool,
    points: bool,
    mode: str | None,
    tracker: str | None,
    reader: str | None,
    writer: str,
) -> None:
    """Link detections into tracks.

    INPUT is a detection file, a MOTChallenge sequence folder, or a folder of those.
    Results go to OUT/data/<sequence>.txt, where TrackEval expects them.
    """
    plugins = Registry.installed()
    camera, camera_file = _parse_camera(camera, plugins)
    job = Job(
        source,
        out,
        settings=load_settings(config, dict(map(parse_change, changes))),
        features=None if features is None else _parse_names(features),
        options=ReadOptions(fps, frames, points, camera_file, _parse_size(image_size), corners),
        reader=reader,
        tracker=_choose_tracker(mode, tracker),
        writers=_parse_names(writer),
        camera=camera,
        extractor_options=_parse_options(extractor_options),
        save_features=save_features,
    )
    run(job, plugins, progress_bar)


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


def _choose_tracker(mode: str | None, tracker: str | None) -> str:
    if mode is None:
        return Job.tracker if tracker is None else tracker
    if tracker not in (None, MODES[mode]):
        raise InputError(
            f"--mode {mode} runs the tracker {MODES[mode]!r}, but --tracker is {tracker!r}. "
            "Give only one of the two."
        )
    return MODES[mode]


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


def _parse_names(text: str) -> tuple[str, ...]:
    names = dict.fromkeys(name.strip() for name in text.split(",") if name.strip())
    return () if list(names) == ["none"] else tuple(names)
