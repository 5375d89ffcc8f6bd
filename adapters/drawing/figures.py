"""A matplotlib figure that prints text literally, and is saved as a PNG file."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import matplotlib.style
import PIL.Image
from matplotlib.figure import Figure

from iht_plugin.plugins import whole_file

INK, GREY, ALARM = "#22262b", "#8a9099", "#d1242f"
DOTS_PER_INCH = 110  # a 12-inch timeline then fits a laptop's screen


@contextmanager
def picture(target: Path, width: float, height: float) -> Iterator[Figure]:
    """Sizes are in inches. The user's own settings of matplotlib, such as TeX, are set aside."""
    style = {
        "text.parse_math": False,
        "text.color": INK,
        "font.size": 9,
        "axes.edgecolor": GREY,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.titlelocation": "left",
        "axes.formatter.limits": (-5, 12),
        "axes.formatter.useoffset": False,
        "legend.frameon": False,
    }
    drawn = io.BytesIO()
    with matplotlib.style.context(["default", style]):
        figure = Figure((width, height), DOTS_PER_INCH, layout="constrained")
        yield figure
        figure.savefig(drawn, format="png")
    with whole_file(target) as file:
        PIL.Image.open(drawn).convert("RGB").save(file, "PNG", optimize=True)
