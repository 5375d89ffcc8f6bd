"""Count what crosses a line, each way: supervision's `LineZone` on the ids of IHT.

python count_traffic.py det.txt --line 640 0 640 720 --fps 25
"""

import argparse
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import supervision as sv

from iht_adapters.hosts.trackers import IHTTracker


def count(frames: Iterable[sv.Detections], line: sv.LineZone, fps: float) -> None:
    """Give it every frame, the empty ones too, so that time passes."""
    tracker = IHTTracker(frame_rate=fps)
    for detections in frames:
        tracked = tracker.update(detections)
        line.trigger(tracked[tracked.tracker_id != -1])  # -1 is a box with no id yet


def read_detections(path: Path) -> Iterator[sv.Detections]:
    """Stands in for your detector. A row is frame, id, left, top, width, height, score."""
    rows = np.loadtxt(path, delimiter=",", usecols=range(7), ndmin=2)
    for frame in range(1, int(rows[:, 0].max(initial=0)) + 1):
        found = rows[rows[:, 0] == frame]
        yield sv.Detections(sv.xywh_to_xyxy(found[:, 2:6]), confidence=found[:, 6])


def main() -> None:
    parser = argparse.ArgumentParser(description="Count what crosses a line, each way.")
    parser.add_argument("detections", type=Path, help="a MOT file")
    parser.add_argument(
        "--line", type=float, nargs=4, required=True, metavar=("X1", "Y1", "X2", "Y2")
    )
    parser.add_argument("--fps", type=float, required=True, help="frames per second")
    given = parser.parse_args()

    line = sv.LineZone(sv.Point(*given.line[:2]), sv.Point(*given.line[2:]))
    count(read_detections(given.detections), line, given.fps)
    print(f"in: {line.in_count}, out: {line.out_count}")


if __name__ == "__main__":
    main()
