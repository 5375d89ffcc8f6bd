"""A valid sample of each table format, of any length: two targets, with a row each a frame."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

WIDTH, HEIGHT = 640, 360
SIDE = 40  # pixels: the boxes are square


def places(rows: int) -> Iterator[tuple[int, int, int]]:
    """The frame, from 1, and the left and top of each row's box."""
    for row in range(rows):
        frame, target = divmod(row, 2)
        yield (
            frame + 1,
            (100 + 2 * (frame % 100), 500 - 2 * (frame % 100))[target],
            60 + 150 * target,
        )


def _write(file: Path, header: str, lines: Iterable[str]) -> Path:
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(header + "".join(f"{line}\n" for line in lines), encoding="utf-8")
    return file


def _corners(x: int, y: int) -> str:
    return f"{x},{y},{x + SIDE},{y + SIDE}"


def supervision(folder: Path, rows: int) -> Path:
    header = "x_min,y_min,x_max,y_max,class_id,confidence,tracker_id,class_name,frame_index\n"
    lines = (f"{_corners(x, y)},2,0.9,,car,{frame - 1}" for frame, x, y in places(rows))
    return _write(folder / "clip.csv", header, lines)


def roboflow(folder: Path, rows: int) -> Path:
    header = "frame,x,y,width,height,confidence,class,class_id,detection_id\n"
    lines = (
        f"{frame},{x + SIDE / 2},{y + SIDE / 2},{SIDE},{SIDE},0.9,car,2,ab-{frame}-{y}"
        for frame, x, y in places(rows)
    )
    return _write(folder / "clip.csv", header, lines)


def times(folder: Path, rows: int) -> Path:
    lines = (f"{(frame - 1) / 25:.2f},{_corners(x, y)},0.9" for frame, x, y in places(rows))
    return _write(folder / "clip.csv", "timestamp,x1,y1,x2,y2,score\n", lines)


def image_names(folder: Path, rows: int) -> Path:
    lines = (f"cam2/{frame:07}.png,{_corners(x, y)},0.9" for frame, x, y in places(rows))
    return _write(folder / "clip.csv", "img_path,x1,y1,x2,y2,score\n", lines)


def ultralytics(folder: Path, rows: int) -> Path:
    lines = (
        ("name,class,confidence,box\n" if row % 2 == 0 else "")
        + f"car,2,0.9,\"{{'x1': {x}, 'y1': {y}, 'x2': {x + SIDE}, 'y2': {y + SIDE}}}\""
        for row, (_, x, y) in enumerate(places(rows))
    )
    return _write(folder / "clip.csv", "", lines)


def _pose(x: int, y: int) -> str:
    return f"{x},{y},0.9,{x + SIDE},{y + SIDE},0.8"


def sleap(folder: Path, rows: int) -> Path:
    header = "track,frame_idx,instance.score,head.x,head.y,head.score,tail.x,tail.y,tail.score\n"
    lines = (f",{frame - 1},0.9,{_pose(x, y)}" for frame, x, y in places(rows))
    return _write(folder / "clip.csv", header, lines)


def deeplabcut(folder: Path, rows: int) -> Path:
    header = (
        f"scorer{',DLC_resnet50' * 12}\nindividuals{',mouse1' * 6}{',mouse2' * 6}\n"
        f"bodyparts{(',head' * 3 + ',tail' * 3) * 2}\ncoords{',x,y,likelihood' * 4}\n"
    )
    poses = [_pose(x, y) for _, x, y in places(rows)]
    pairs = enumerate(zip(poses[::2], poses[1::2], strict=True))
    return _write(folder / "clip.csv", header, (f"{frame},{a},{b}" for frame, (a, b) in pairs))


def trackmate(folder: Path, rows: int) -> Path:
    header = (
        "LABEL,ID,QUALITY,POSITION_X,POSITION_Y,POSITION_Z,FRAME,RADIUS,VISIBILITY\n"
        "Label,Spot ID,Quality,X,Y,Z,Frame,Radius,Visibility\n"
        "Label,Spot ID,Quality,X,Y,Z,Frame,R,Visibility\n"
        ",,(quality),(micron),(micron),(micron),,(micron),\n"
    )
    lines = (
        f"ID{row},{row},31.5,{x + SIDE / 2},{y + SIDE / 2},0.0,{frame - 1},{SIDE / 2},1"
        for row, (frame, x, y) in enumerate(places(rows))
    )
    return _write(folder / "clip.csv", header, lines)


def mask(x: int, y: int) -> str:
    from pycocotools.mask import frPyObjects

    [encoded] = frPyObjects(np.array([[x, y, SIDE, SIDE]], float), HEIGHT, WIDTH)
    return encoded["counts"].decode()


def mots(folder: Path, rows: int) -> Path:
    lines = (f"{frame} {1000 + y} 1 {HEIGHT} {WIDTH} {mask(x, y)}" for frame, x, y in places(rows))
    return _write(folder / "clip.txt", "", lines)


TABLES: dict[str, tuple[str, Callable[[Path, int], Path]]] = {
    "supervision CSV": ("csv", supervision),
    "Roboflow CSV": ("csv", roboflow),
    "times": ("csv", times),
    "image names": ("csv", image_names),
    "ultralytics CSV": ("ultralytics-csv", ultralytics),
    "SLEAP": ("sleap", sleap),
    "DeepLabCut": ("deeplabcut", deeplabcut),
    "TrackMate": ("trackmate", trackmate),
    "MOTS": ("mots", mots),
}
"""The reader of each format, and the writer of its sample."""
