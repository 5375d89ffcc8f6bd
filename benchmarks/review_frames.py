"""How soon the review page gets any frame of a video, and with how much memory.

    python benchmarks/review_frames.py

It makes a short H.264 video and one ten times as long, and reads each in a process of its own.
The jumps are timed after one pass over the video, such as tracking makes for its features.
"""

import random
import resource
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import av
import click
import cv2
import numpy as np

from iht_adapters.readers.footage import Video
from iht_plugin import Detections
from iht_plugin.plugins import Image, Sequence
from iht_plugin.review.pictures import Pictures

WIDTH, HEIGHT, FPS = 1280, 720, 25
GROUP_FRAMES = 250  # from one key frame to the next: x264's default
LONGER = 10  # times
BITS, BIT_PIXELS = 16, 32  # of the number that each picture shows
JUMPS = 15
PLAYED_FRAMES = 50
BITS_PER_SECOND = 4_000_000  # usual for 720p


def make_group(path: Path, number: int) -> Path:
    """A pan over a texture, on which each picture shows its own number, from `number` on."""
    noise = np.random.default_rng(0).integers(0, 256, (HEIGHT // 8, WIDTH // 4, 3), np.uint8)
    texture = cv2.resize(noise, (2 * WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC)
    settings = f"keyint={GROUP_FRAMES}:scenecut=0:bframes=3:cabac=1:deblock=0,0:8x8dct=1"
    with av.open(str(path), "w") as file:
        options = {"preset": "ultrafast", "x264-params": settings}
        stream = file.add_stream("libx264", rate=FPS, options=options)
        stream.width, stream.height, stream.bit_rate = WIDTH, HEIGHT, BITS_PER_SECOND
        for step in range(GROUP_FRAMES):
            image = texture[:, 3 * step : 3 * step + WIDTH].copy()
            bits = 255 * ((number + step) >> np.arange(BITS) & 1)
            image[:BIT_PIXELS, : BITS * BIT_PIXELS] = np.repeat(bits, BIT_PIXELS)[:, None]
            file.mux(stream.encode(av.VideoFrame.from_ndarray(image, format="bgr24")))
        file.mux(stream.encode())
    return path


def join(groups: list[Path], path: Path) -> Path:
    """One after the other, without encoding them again."""
    with av.open(str(path), "w") as file:
        stream = None
        for place, group in enumerate(groups):
            with av.open(str(group)) as part:
                stream = stream or file.add_stream_from_template(part.streams.video[0])
                for packet in part.demux(video=0):
                    if packet.size:
                        shift = round(place * GROUP_FRAMES / FPS / packet.time_base)
                        packet.pts, packet.dts = packet.pts + shift, packet.dts + shift
                        packet.stream = stream
                        file.mux(packet)
    return path


def number_on(image: Image) -> int:
    middle = BIT_PIXELS // 2
    bits = image[middle, middle : BITS * BIT_PIXELS : BIT_PIXELS, 1] > 127
    return int(bits @ 2 ** np.arange(BITS))


def measure(path: Path, length: int) -> dict[str, str]:
    frames = random.Random(0).sample(range(1, length + 1), JUMPS)
    sequence = Sequence("clip", Detections.from_ltwh([1], [[0, 0, 9, 9]]), Video(path))
    start = time.perf_counter()
    pictures = Pictures(sequence)
    pictures.frame(1)
    first = time.perf_counter() - start

    start = time.perf_counter()
    pictures.frame(length)
    counting = time.perf_counter() - start

    jumps, shown = [], {}
    for frame in frames:
        start = time.perf_counter()
        jpeg = pictures.frame(frame)
        jumps.append(time.perf_counter() - start)
        shown[frame] = number_on(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
    start = time.perf_counter()
    for frame in range(2, 2 + PLAYED_FRAMES):
        pictures.frame(frame)
    playing = PLAYED_FRAMES / (time.perf_counter() - start)
    peak = peak_megabytes()
    pictures.close()

    forwards, right = [], 0
    start = time.perf_counter()
    for frame, image in Video(path).images(sorted(frames)):
        forwards.append(time.perf_counter() - start)
        right += number_on(image) == shown[frame]
    median, median_forwards = statistics.median(jumps), statistics.median(forwards)
    return {
        "Frames": f"{length:,}",
        "First picture, s": f"{first:.2f}",
        "First far picture, s": f"{counting:.2f}",
        "Random frame, median, s": f"{median:.2f}",
        "Random frame, worst, s": f"{max(jumps):.2f}",
        "Decoding forwards to it, median, s": f"{median_forwards:.2f}",
        "Times faster than that": f"{median_forwards / median:.1f}",
        "Right": f"{right} of {JUMPS}",
        "Playing, frames a second": f"{playing:.0f}",
        "Peak memory, MB": f"{peak:.0f}",
    }


def peak_megabytes() -> float:
    if sys.platform == "linux":  # Its ru_maxrss starts at that of the parent process.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


@click.command(help=__doc__)
@click.option("--longer", default=LONGER, type=click.IntRange(1), help="Times the short one.")
def main(longer: int) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Two groups that differ, so that a frame from the neighbouring one is seen to be wrong.
        groups = [make_group(folder / f"{n}.mp4", n * GROUP_FRAMES) for n in (0, 1)]
        columns = []
        for copies in (1, longer):
            path = join(copies * groups, folder / "video.mp4")
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                length = copies * len(groups) * GROUP_FRAMES
                columns.append(process.submit(measure, path, length).result())
    print("| | Short | Long |\n|---|---:|---:|")
    for title in columns[0]:
        print(f"| {title} | {columns[0][title]} | {columns[1][title]} |")


if __name__ == "__main__":
    main()
