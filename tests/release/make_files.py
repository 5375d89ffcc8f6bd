"""How `files/` was made, from made-up scenes, with the code of commit 4a4027c (version 0.1.0).

    python tests/release/make_files.py FOLDER

The files stand for those that users already have. Never remake them: give a later release a folder
of its own.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import cv2
import numpy as np
from public_surface import describe_release

WIDTH, HEIGHT, FPS = 256, 128, 10
RED, BLUE = (30, 30, 220), (220, 60, 30)

SETTINGS = """\
# Every key of version 1. All but version and cost differ from that release's defaults.
version = 1
cost = "learned"
weights = "trained.weights.npz"
walker_weight = 0.0
min_score = 0.45
confident_score = 0.7
point_size = 1.8
classes = "separate"
camera = false
max_gap_seconds = 3.0
window_factor = 12.0
max_window_seconds = 6.0
sweeps = 8
first_margin = 2.0
last_margin = 0.1
delay_seconds = 4.0
evidence_weight = 1.2
learn_weights = false
trim_doubles = false
cut = false
rejoin = false
min_track_seconds = 0.2
fill_seconds = 0.0
smooth_seconds = 0.0

[motion]
centre_noise = 0.04
point_noise = 0.12
size_noise = 0.15
speed_spread = 0.5
speed_memory_seconds = 10.0
centre_drift = 0.06
width_drift = 0.13
height_drift = 0.11
link_cost = -0.1
gap_cost = 0.3

[printed]
miss_penalty = 2.0
velocity_boxes = 3
first_cost_limit = 6.0
last_cost_limit = 25.0
first_ratio = 0.3
last_ratio = 0.8
stop_cost = 28.0
feature_weight = 9.0
unknown_cost = 4.0
min_support = 15.0
full_support = 90.0
"""

CORRECTIONS = """\
version 1
# The players of `meeting` turn back. A detection is FRAME:X,Y or a row's number.
same 1:48,60 40:52,60
different 1 64
"""


def iht(*arguments):
    subprocess.run([sys.executable, "-m", "iht_plugin", *map(str, arguments)], check=True)


def write_sequence(folder, rows, length, *, part="det"):
    (folder / part).mkdir(parents=True)
    np.savetxt(folder / part / f"{part}.txt", rows, fmt="%.5g", delimiter=",")
    (folder / "seqinfo.ini").write_text(f"[Sequence]\nframeRate={FPS}\nseqLength={length}\n")


def film(folder, players_in, camera_in):
    """Write 40 frames of coloured boxes on a textured ground, and save what is extracted."""
    blobs = np.random.default_rng(0).integers(60, 200, (10, 24), np.uint8)
    ground = cv2.resize(blobs, (WIDTH + 64, HEIGHT), interpolation=cv2.INTER_NEAREST)
    folder.mkdir(parents=True)
    codec = cv2.VideoWriter.fourcc(*"mp4v")
    video, rows = cv2.VideoWriter(str(folder / "clip.mp4"), codec, FPS, (WIDTH, HEIGHT)), []
    for frame in range(1, 41):
        shift = camera_in(frame)
        image = cv2.cvtColor(ground[:, shift : shift + WIDTH], cv2.COLOR_GRAY2BGR)
        for left, shirt in players_in(frame):
            image[40:80, left - shift : left - shift + 16] = shirt
            rows.append([frame, -1, left - shift, 40, 16, 40, 0.9])
        video.write(image)
    video.release()
    write_sequence(folder, rows, 40)
    with TemporaryDirectory() as out:
        iht("track", folder, "-o", out, "--save-features")


def meeting(frame):
    """Two players meet out of sight and turn back, which looks like a crossing."""
    apart = 4 * abs(frame - 21)
    return [(120 - apart, RED), (120 + apart, BLUE)] if apart > 12 else []


def lanes(seed):
    """Ground truth of four walkers, and which of its rows a detector finds."""
    random = np.random.default_rng(seed)
    speeds, lefts = random.uniform(-3, 3, 4), random.uniform(200, 400, 4)
    truth = np.array(
        [
            [frame, lane + 1, lefts[lane] + speeds[lane] * frame, 70 * lane, 30, 60, 1, 1, 1]
            for frame in range(1, 61)
            for lane in range(4)
        ]
    )
    detections = truth[random.random(len(truth)) > 0.15, :7]
    detections[:, 1] = -1
    return truth, detections


def main(files):
    film(files / "meeting", meeting, lambda frame: 0)
    film(files / "jolt", lambda frame: [(120, RED)], lambda frame: 24 * (frame > 20))
    with TemporaryDirectory() as scratch:
        for seed in range(3):
            truth, detections = lanes(seed)
            write_sequence(Path(scratch, f"lanes-{seed}"), detections, 60)
            write_sequence(Path(scratch, f"lanes-{seed}"), truth, 60, part="gt")
        iht("train", scratch, "-o", files / "trained.toml", "--variations", 60)
    (files / "every-key.toml").write_text(SETTINGS)
    (files / "corrections.txt").write_text(CORRECTIONS)
    (files / "surface.json").write_text(one_entry_a_line(describe_release(Path("docs"))))


def one_entry_a_line(listing):
    sections = []
    for title, entries in listing.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        sections.append(f' "{title}": {{\n' + ",\n".join(lines) + "\n }")
    return "{\n" + ",\n".join(sections) + "\n}\n"


if __name__ == "__main__":
    main(Path(sys.argv[1]))
