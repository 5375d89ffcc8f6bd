"""The same detections, written in every format."""

import json

import numpy as np

from iht_adapters.readers import plugin
from iht_plugin.pipeline.hooks import Registry
from iht_plugin.pipeline.inputs import read_sequences
from iht_plugin.plugins import ReadOptions

SIZE = (1024, 512)
"""Powers of two, so that fractions of the image are exact."""
ROWS = [
    (frame, left + step * frame, top, width, height, score)
    for frame in range(1, 13)
    for left, step, top, width, height, score in [
        (100.5, 4, 200, 30, 80.25, 0.875),
        (700, -6, 300.5, 160, 50, 0.75),
    ]
]
"""Frame, left, top, width, height, score: a walker and a wide car."""


def read_all(path, reader=None, **options):
    registry = Registry()
    registry.add(plugin, "iht-plugin")
    return read_sequences(path, registry.readers, ReadOptions(**options), reader)


def read_one(path, reader=None, **options):
    [sequence] = read_all(path, reader, **options)
    return sequence


def rows_of(sequence):
    found = sequence.detections
    return list(map(tuple, np.column_stack([found.frames, found.coordinates, found.scores])))


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text if isinstance(text, str) else json.dumps(text), encoding="utf-8")
    return path


def mot(folder, rows):
    lines = (f"{f},-1,{x},{y},{w},{h},{s}\n" for f, x, y, w, h, s in rows)
    return write(folder / "clip.txt", "".join(lines))


def csv_sizes(folder, rows):
    lines = (f"{s},thing,{w},{h},{x},{y},{f}\n" for f, x, y, w, h, s in rows)
    return write(folder / "clip.csv", "conf,label,w,h,left,top,frame\n" + "".join(lines))


def csv_corners(folder, rows):
    lines = (f"{f},{x},{y},{x + w},{y + h},{s}\n" for f, x, y, w, h, s in rows)
    return write(folder / "clip.csv", "Frame,X1,Y1,X2,Y2,Score\n" + "".join(lines))


def csv_centres(folder, rows):
    lines = (f"{f},{x + w / 2},{y + h / 2},{w},{h},{s}\n" for f, x, y, w, h, s in rows)
    header = "frame_id,x_center,y_center,width,height,confidence\n"
    return write(folder / "clip.csv", header + "".join(lines))


def kitti(folder, rows):
    lines = (
        f"{f - 1} -1 Car -1 -1 -10 {x} {y} {x + w} {y + h} -1 -1 -1 -1000 -1000 -1000 -10 {s}\n"
        for f, x, y, w, h, s in rows
    )
    return write(folder / "clip.txt", "".join(lines))


def yolo(folder, rows):
    labels = folder / "clip" / "labels"
    labels.mkdir(parents=True)
    for frame, x, y, w, h, score in rows:
        box = np.array([x + w / 2, y + h / 2, w, h]) / np.tile(SIZE, 2)
        with (labels / f"cam.2_{frame}.txt").open("a") as file:
            print(0, *box, score, file=file)
    return labels.parent


def coco_results(folder, rows):
    results = [{"image_id": f, "category_id": 1, "bbox": box, "score": s} for f, *box, s in rows]
    return write(folder / "clip.json", results)


def coco_data_set(folder, rows):
    frames = sorted({row[0] for row in rows})
    content = {
        "images": [{"id": f"i{99 - f}", "frame_id": f} for f in frames],
        "categories": [{"id": 1, "name": "thing"}],
        "annotations": [
            {"image_id": f"i{99 - f}", "category_id": 1, "bbox": box, "score": s}
            for f, *box, s in rows
        ],
    }
    return write(folder / "clip.json", content)


def deepsort(folder, rows):
    folder.mkdir(parents=True, exist_ok=True)
    table = [[f, -1, *rest, -1, -1, -1, *np.ones(32)] for f, *rest in rows]
    np.save(folder / "clip.npy", np.array(table, float))
    return folder / "clip.npy"


FORMATS = {
    mot: "mot",
    csv_sizes: "csv",
    csv_corners: "csv",
    csv_centres: "csv",
    kitti: "kitti",
    yolo: "yolo",
    coco_results: "coco",
    coco_data_set: "coco",
    deepsort: "deepsort",
}
"""Each writer, and the reader of what it writes."""


def files_of(source):
    return sorted(source.rglob("*.txt")) if source.is_dir() else [source]
