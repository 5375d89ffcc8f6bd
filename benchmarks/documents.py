"""Samples of any number of rows for each reader of JSON or XML, to time them."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

SIZE = (1920, 1080)
"""Of the picture. `label-studio` has to be given it."""
TARGETS = 10  # in a frame
WIDTH, HEIGHT, SCORE, FPS = 40, 80, 0.9, 25

Corner = tuple[int, int]


def _frames(rows: int) -> Iterator[tuple[int, list[Corner]]]:
    """Each frame from 0, with the top left corners of targets that walk to and fro."""
    for frame, first in enumerate(range(0, rows, TARGETS)):
        left = 100 + abs(frame % 2000 - 1000)
        yield frame, [(left, 20 + 100 * target) for target in range(min(TARGETS, rows - first))]


def _corners(x: int, y: int, names: str = "x1 y1 x2 y2") -> dict[str, int]:
    return dict(zip(names.split(), (x, y, x + WIDTH, y + HEIGHT), strict=True))


def _write(path: Path, *values: object) -> Path:
    """Each value on a line, as JSON unless it is a text."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(f"{v if isinstance(v, str) else json.dumps(v)}\n" for v in values))
    return path


def coco(folder: Path, rows: int) -> Path:
    results = [
        {"image_id": frame + 1, "category_id": 1, "bbox": [x, y, WIDTH, HEIGHT], "score": SCORE}
        for frame, corners in _frames(rows)
        for x, y in corners
    ]
    return _write(folder / "coco.json", results)


def records(folder: Path, rows: int) -> Path:
    about = {"class_id": 0, "confidence": SCORE, "tracker_id": "", "class_name": "person"}
    sink = [
        {**_corners(x, y, "x_min y_min x_max y_max"), **about, "frame_index": frame}
        for frame, corners in _frames(rows)
        for x, y in corners
    ]
    return _write(folder / "supervision.json", sink)


def ultralytics(folder: Path, rows: int) -> Path:
    about = {"name": "person", "class": 0, "confidence": SCORE}
    lists = ([{**about, "box": _corners(*at)} for at in corners] for _, corners in _frames(rows))
    return _write(folder / "ultralytics.jsonl", *lists)


def roboflow(folder: Path, rows: int) -> Path:
    about = {"width": WIDTH, "height": HEIGHT, "confidence": SCORE, "class": "person"}
    answers = (
        {
            "image": {"width": SIZE[0], "height": SIZE[1]},
            "predictions": [{"x": x + WIDTH / 2, "y": y + HEIGHT / 2, **about} for x, y in corners],
        }
        for _, corners in _frames(rows)
    )
    return _write(folder / "roboflow.jsonl", *answers)


def scalabel(folder: Path, rows: int) -> Path:
    frames = [
        {
            "name": f"yard-{frame + 1:07}.jpg",
            "videoName": "yard",
            "frameIndex": frame,
            "labels": [{"category": "person", "box2d": _corners(*at)} for at in corners],
        }
        for frame, corners in _frames(rows)
    ]
    return _write(folder / "scalabel.json", frames)


def soccernet(folder: Path, rows: int) -> Path:
    images = [
        {"image_id": f"2901{frame + 1:06}", "file_name": f"{frame + 1:06}.jpg"}
        for frame, _ in _frames(rows)
    ]
    annotations = [
        {
            "image_id": images[frame]["image_id"],
            "supercategory": "object",
            "attributes": {"role": "player"},
            "bbox_image": {"x": x, "y": y, "w": WIDTH, "h": HEIGHT},
        }
        for frame, corners in _frames(rows)
        for x, y in corners
    ]
    content = {"info": {"frame_rate": FPS}, "images": images, "annotations": annotations}
    return _write(folder / "SNGS-901" / "Labels-GameState.json", content)


def _tracks(rows: int) -> list[list[tuple[int, int, int]]]:
    """The frame, left and top of each target's boxes."""
    tracks: dict[int, list[tuple[int, int, int]]] = {}
    for frame, corners in _frames(rows):
        for x, y in corners:
            tracks.setdefault(y, []).append((frame, x, y))
    return list(tracks.values())


def cvat(folder: Path, rows: int) -> Path:
    lines = ["<annotations>", "<version>1.1</version>"]
    for number, track in enumerate(_tracks(rows)):
        lines.append(f'<track id="{number}" label="person">')
        for frame, x, y in track:
            box = " ".join(f'{k}="{v}"' for k, v in _corners(x, y, "xtl ytl xbr ybr").items())
            lines.append(f'<box frame="{frame}" outside="0" {box}></box>')
        lines.append("</track>")
    return _write(folder / "cvat.xml", *lines, "</annotations>")


def label_studio(folder: Path, rows: int) -> Path:
    """Every row is a key frame, which is the slowest case."""
    across, down = (100 / side for side in SIZE)
    size = {"width": WIDTH * across, "height": HEIGHT * down}
    results = []
    for track in _tracks(rows):
        keys = [{"frame": f + 1, "x": x * across, "y": y * down, **size} for f, x, y in track]
        keys = [key | {"enabled": key is not keys[-1]} for key in keys]
        value = {"framesCount": -(-rows // TARGETS), "sequence": keys, "labels": ["person"]}
        results.append({"type": "videorectangle", "value": value})
    task = {"id": 1, "data": {"video": "yard.mp4"}, "annotations": [{"result": results}]}
    return _write(folder / "label-studio.json", [task])


SAMPLES: dict[str, Callable[[Path, int], Path]] = {
    "coco": coco,
    "cvat": cvat,
    "label-studio": label_studio,
    "records": records,
    "roboflow": roboflow,
    "scalabel": scalabel,
    "soccernet": soccernet,
    "ultralytics": ultralytics,
}
