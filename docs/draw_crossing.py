"""Draw crossing.png, the figure of method.md, from made-up positions like those of `iht demo`.

python docs/draw_crossing.py
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

GAP_START, GAP_END, CLIP_END = 2.0, 3.2, 6.8  # seconds
INK, GREY, BLUE, ORANGE, SHADE = "#22252a", "#9aa0a6", "#1f78c1", "#d9730d", "#e8f1fa"
TRACKLETS = {  # the times and the positions of each one's two ends
    "A": ((0.0, GAP_START), (-2.9, -0.8)),
    "B": ((0.0, GAP_START), (2.9, 0.8)),
    "C": ((GAP_END, CLIP_END), (-0.8, -4.2)),
    "D": ((GAP_END, CLIP_END), (0.8, 4.2)),
}
READS = {"A": (0.5, "7"), "B": (0.5, "23"), "C": (6.0, "7"), "D": (6.0, "23")}


def draw_tracklets(axes: Axes, title: str, colours: dict[str, str]) -> None:
    for name, (times, places) in TRACKLETS.items():
        colour, (read_time, number) = colours.get(name, GREY), READS[name]
        axes.plot(times, places, color=colour, linewidth=4, solid_capstyle="round")
        beside = np.mean(places) + np.sign(places[0]) * 0.9
        axes.text(np.mean(times), beside, name, weight="bold", ha="center", va="center")
        box = {"boxstyle": "round", "facecolor": "white", "edgecolor": colour}
        place = np.interp(read_time, times, places)
        axes.text(read_time, place, number, ha="center", va="center", bbox=box)
    axes.set(xlim=(-0.3, 7), ylim=(-5, 5), yticks=[], xlabel="seconds")
    axes.set_title(title, loc="left", fontsize=11, weight="bold")
    axes.spines[["top", "right"]].set_visible(False)


def draw_edge(axes: Axes, start: str, end: str, colour: str = GREY) -> None:
    """An arrow between two tracklets, in either direction of time. Only a grey one is dashed."""
    ends = []
    for name in (start, end):
        times, places = TRACKLETS[name]
        at_gap = 1 if times[1] == GAP_START else 0
        ends.append((times[at_gap], places[at_gap]))
    style = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.8, "shrinkA": 3, "shrinkB": 3}
    axes.annotate("", ends[1], ends[0], arrowprops=style | {"ls": ":" if colour == GREY else "-"})


def shade_window(axes: Axes, start: float, end: float, caption: str) -> None:
    axes.axvspan(start, end, color=SHADE, zorder=0)
    axes.text(start + 0.1, 4.5, caption, color=BLUE, va="center")


def main() -> None:
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    (graph, forward), (backward, merged) = figure.subplots(2, 2)

    draw_tracklets(graph, "1. Four tracklets, four possible links", dict.fromkeys("ABCD", INK))
    for start, end in ("AC", "AD", "BC", "BD"):
        draw_edge(graph, start, end)
    graph.text(6.9, 0, "a boxed number\nis a shirt read", ha="right", va="center")

    draw_tracklets(forward, "2. Suppose that the target looks like A", {"A": BLUE, "C": BLUE})
    shade_window(forward, GAP_START, 7, "A's window")
    draw_edge(forward, "A", "C", BLUE)
    draw_edge(forward, "A", "D")
    forward.text(6.9, 1.0, "D: smoother,\nbut it reads 23", ha="right", va="center")
    forward.text(6.9, -1.2, "C: reads 7,\nso it is cheaper", ha="right", va="center", color=BLUE)

    draw_tracklets(backward, "3. Search back from C", {"A": BLUE, "C": BLUE})
    shade_window(backward, -0.3, GAP_END, "C's window")
    draw_edge(backward, "C", "A", BLUE)
    draw_edge(backward, "C", "B")
    backward.text(6.9, 0, "the best path\nreturns to A", ha="right", va="center", color=BLUE)

    colours = {"A": BLUE, "C": BLUE, "B": ORANGE, "D": ORANGE}
    draw_tracklets(merged, "4. Merge A with C, and then B with D", colours)
    draw_edge(merged, "A", "C", BLUE)
    draw_edge(merged, "B", "D", ORANGE)

    for axes in (graph, backward):
        axes.set_ylabel("position across the picture")
    figure.savefig(Path(__file__).with_name("crossing.png"), dpi=110)


if __name__ == "__main__":
    main()
